// A help desk keeps its tickets in tamis: it fetches them by number, applies changes from a feed,
// and lists an account's tickets a page at a time.
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include <tamis/tamis.h>

namespace {

enum class State : std::uint8_t { open, closed };

struct Ticket {
  std::int64_t number;
  std::string account;
  State state;
  std::chrono::sys_seconds opened;
  std::string subject;
};

const tamis::Attribute number{"number", &Ticket::number, tamis::unique, tamis::hashed};
const tamis::Attribute account{"account", &Ticket::account};
const tamis::Attribute state{"state", &Ticket::state};
const tamis::Attribute opened{"opened", &Ticket::opened};

struct Page {
  std::vector<Ticket> tickets;
  std::string next;  // The client sends this back for the following page.
};

class HelpDesk {
 public:
  /// Adds the ticket, or replaces the one with its number.
  void store(Ticket ticket) { tickets_.upsert(number, std::move(ticket)); }

  /// Null if there is none.
  const Ticket* fetch(std::int64_t wanted) const { return tickets_.find_by(number, wanted); }

  /// The name is bound to a `?` and never parsed, so it may come from anyone.
  std::size_t count_open(const std::string& name) const {
    return tickets_.count(in_state_(name, State::open));
  }

  /// Newest first. `after` is empty for the first page. Throws tamis::QueryError if it is garbled.
  Page list(const std::string& name, const std::string& after, std::size_t size) const {
    const auto found = tickets_.find_ordered(
        account == name,
        {.by = {tamis::descending(opened)}, .limit = size, .after = tamis::Cursor::parse(after)});
    return {{found.begin(), found.end()}, to_string(found.cursor())};
  }

  std::size_t purge(std::chrono::sys_seconds before) {
    return tickets_.erase(state == State::closed && opened < before);
  }

 private:
  // With the composite, `list` reads just the tickets of its page, however many the account has.
  tamis::Index<Ticket> tickets_{number, account, state, opened, tamis::composite(account, opened)};
  tamis::Prepared in_state_ = tamis::prepare("account = ? and state = ?");
};

void run() {
  using namespace std::chrono;
  const sys_days monday = 2026y / March / 2;
  HelpDesk desk;
  desk.store({1001, "ada", State::open, monday + 9h, "The oven is cold"});
  desk.store({1002, "ben", State::open, monday + 10h, "Flour is late"});
  desk.store({1003, "ada", State::open, monday + 11h, "A sieve is torn"});
  desk.store({1004, "ada", State::open, monday + 30h, "No yeast"});
  desk.store({1005, "ada", State::open, monday + 31h, "Wrong invoice"});
  desk.store({1006, "ada", State::open, monday + 55h, "The oven is too hot"});
  desk.store({1003, "ada", State::closed, monday + 11h, "A sieve is torn"});

  if (const Ticket* ticket = desk.fetch(1003)) {
    std::cout << "1003 is " << (ticket->state == State::open ? "open" : "closed") << '\n';
  }
  std::cout << "open for ada: " << desk.count_open("ada") << '\n';

  for (Page page = desk.list("ada", "", 2); !page.tickets.empty();
       page = desk.list("ada", page.next, 2)) {
    std::cout << "page:";
    for (const Ticket& ticket : page.tickets) std::cout << ' ' << ticket.number;
    std::cout << '\n';
    // A ticket that arrives between pages shifts nothing, as it would with an offset.
    desk.store({1007, "ada", State::open, monday + 60h, "Still too hot"});
  }

  std::cout << "purged " << desk.purge(monday + 24h) << '\n';
}

}  // namespace

int main() {
  try {
    run();
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
