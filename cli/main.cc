#include <clocale>
#include <csignal>
#include <exception>
#include <new>
#include <string>
#include <string_view>
#include <variant>

#include <unistd.h>

#include <tamis/front_end.h>

#include "arguments.h"
#include "index_commands.h"
#include "output.h"
#include "query_command.h"
#include "shell_command.h"

namespace tamis::cli {
namespace {

constexpr int kSuccess = 0;
constexpr int kBadInput = 1;
constexpr int kBadUsage = 2;

void run(const ShowText& command) { print(command.text); }

int fail(int status, const char* message) {
  note(std::string{"tamis: "} + message);
  return status;
}

/// What reading a mapped file raises once it has been cut short.
void stop_at_bus_error(int /*signal*/) {
  constexpr std::string_view kMessage =
      "tamis: a file was overwritten or failed while in use; to replace one, use mv and not cp\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, kMessage.data(), kMessage.size());
  _exit(kBadInput);
}

int run_program(int count, const char* const* arguments) {
  try {
    std::visit([](const auto& command) { run(command); }, parse_arguments(count, arguments));
    flush_output();
    return kSuccess;
  } catch (const OutputClosed&) {
    return kSuccess;
  } catch (const UsageError& error) {
    return fail(kBadUsage, error.what());
  } catch (const std::bad_alloc&) {
    return fail(kBadInput,
                "out of memory: the answer, or the columns that it needs whole, must fit in it");
  } catch (const std::exception& error) {
    return fail(kBadInput, error.what());
  }
}

}  // namespace
}  // namespace tamis::cli

int main(int argc, char** argv) {
  // A closed pipe then shows as a failed write, which ends the program quietly and with success.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGBUS, tamis::cli::stop_at_bus_error);
  // libedit decodes what is typed by the locale, and queries are UTF-8 whatever the user's is.
  std::setlocale(LC_CTYPE, "C.UTF-8");
  tamis::set_option_style(tamis::OptionStyle::command);
  return tamis::cli::run_program(argc, argv);
}
