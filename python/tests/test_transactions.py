"""`with table.transaction():`"""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import tamis


@pytest.fixture
def bank():
    table = tamis.Table.of_types({"name": "text", "balance": "int64"}, unique="name")
    table.insert([{"name": "ada", "balance": 70}, {"name": "bo", "balance": 30}])
    return table


def balances(table):
    return {record["name"]: record["balance"] for record in table.get(table.find())}


def test_a_block_commits_whole_and_reads_its_own_writes(bank):
    with ThreadPoolExecutor(1) as other, bank.transaction():
        bank.update(0, {"balance": 60})
        bank.insert([{"name": "cy", "balance": 10}])
        assert balances(bank) == {"ada": 60, "bo": 30, "cy": 10}
        assert other.submit(balances, bank).result() == {"ada": 70, "bo": 30}
    assert balances(bank) == {"ada": 60, "bo": 30, "cy": 10}


def test_an_exception_undoes_the_block(bank):
    with pytest.raises(ValueError, match="unique"), bank.transaction():
        bank.erase("name = 'bo'")
        bank.insert([{"name": "ada", "balance": 1}])
    assert balances(bank) == {"ada": 70, "bo": 30}


def test_an_inner_block_is_undone_alone_or_with_the_outer(bank):
    with bank.transaction():
        bank.update(0, {"balance": 1})
        with pytest.raises(KeyError), bank.transaction():
            bank.update(1, {"balance": 2})
            raise KeyError
    assert balances(bank) == {"ada": 1, "bo": 30}
    with pytest.raises(KeyError), bank.transaction():
        with bank.transaction():
            bank.update(1, {"balance": 2})
        raise KeyError
    assert balances(bank) == {"ada": 1, "bo": 30}


def test_blocks_that_overlap_without_nesting_are_refused(bank):
    first, second = bank.transaction(), bank.transaction()
    first.__enter__()
    second.__enter__()
    bank.erase("name = 'bo'")
    for transaction in (first, second):
        with pytest.raises(tamis.Error, match="overlapped"):
            transaction.__exit__(None, None, None)
    assert len(bank) == 2


def test_threads_lose_no_transfer(bank):
    def transfer(amount):
        for _ in range(200):
            with bank.transaction():
                now = balances(bank)
                bank.update(0, {"balance": now["ada"] - amount})
                bank.update(1, {"balance": now["bo"] + amount})
            assert sum(balances(bank).values()) == 100

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(transfer, [1, 2, -1]))
    assert balances(bank) == {"ada": -330, "bo": 430}


def test_a_signal_ends_the_wait_for_another_threads_transaction(bank):
    entered, leave = threading.Event(), threading.Event()

    def hold():
        with bank.transaction():
            entered.set()
            leave.wait()

    def interrupt(*_):
        raise TimeoutError

    holder = threading.Thread(target=hold)
    holder.start()
    entered.wait()
    before = signal.signal(signal.SIGALRM, interrupt)
    try:
        with pytest.raises(TimeoutError):
            signal.setitimer(signal.ITIMER_REAL, 0.1)
            bank.erase("name = 'bo'")
    finally:
        signal.signal(signal.SIGALRM, before)
        leave.set()
        holder.join()
    assert len(bank) == 2
