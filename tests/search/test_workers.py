import threading

import pytest

from hyblast.search.workers import ordered_map


def test_small_tasks_pass_a_slow_one_and_come_back_in_order():
    passed = threading.Event()

    def work(number):
        if number == 200:
            passed.set()
        return number if number or passed.wait(20) else None

    assert list(ordered_map(work, range(300), 2, size=lambda _: 0)) == list(range(300))


def test_few_full_tasks_are_taken_ahead_of_their_results():
    tasks = iter(range(1000))
    results = ordered_map(lambda number: number or threading.Event().wait(0.2), tasks, 2)
    next(results)
    assert next(tasks) < 40


def test_the_caller_is_one_of_the_threads():
    together = threading.Barrier(3, timeout=20)

    def work(_):
        together.wait()
        return threading.current_thread()

    used = set(ordered_map(work, range(3), 3))
    assert len(used) == 3 and threading.current_thread() in used


def test_an_error_comes_after_the_results_before_it():
    begun, failed = threading.Event(), threading.Event()

    def tasks():
        yield 0
        begun.wait(20)  # so the other thread has that task, and the caller takes the next
        yield 1

    def work(number):
        if number:
            failed.set()
            raise KeyError(number)
        begun.set()
        return failed.wait(20)

    results = ordered_map(work, tasks(), 2)
    assert next(results) is True
    with pytest.raises(KeyError):
        next(results)
