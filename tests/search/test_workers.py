import threading

import pytest

from hyblast.search.workers import Workers


def ordered_map(function, tasks, threads):
    with Workers(threads) as workers:
        yield from workers.map(function, tasks)


def test_tasks_pass_a_slow_one_and_come_back_in_order():
    passed = threading.Event()

    def work(number):
        if number == 8:
            passed.set()
        return number if number or passed.wait(20) else None

    assert list(ordered_map(work, range(300), 2)) == list(range(300))


def test_few_tasks_are_taken_ahead_of_their_results():
    tasks = iter(range(1000))
    results = ordered_map(lambda number: number or threading.Event().wait(0.2), tasks, 2)
    next(results)
    assert next(tasks) < 40


def test_a_heavy_task_at_the_end_is_begun_first():
    begun = threading.Event()

    def work(number):
        if number == 99:
            begun.set()
        return number if begun.wait(20) else None

    with Workers(2) as workers:
        assert list(workers.map_heaviest_first(work, range(100), range(100))) == list(range(100))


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


def test_nested_maps_use_no_more_threads_than_asked_for():
    with Workers(3) as workers:

        def branch(first):
            return list(workers.map(lambda number: (first + number, threading.get_ident()), range(50)))

        found = [each for some in workers.map(branch, range(0, 1000, 50), 4, is_branch=True) for each in some]
    assert [number for number, _ in found] == list(range(1000)) and len({thread for _, thread in found}) <= 3


def test_a_bad_task_comes_after_the_results_before_it():
    def tasks():
        yield from range(5)
        raise KeyError

    seen = []
    with pytest.raises(KeyError):
        seen.extend(ordered_map(abs, tasks(), 2))
    assert seen == list(range(5))


def test_leaving_ends_a_branch_that_is_under_way():
    begun, count = threading.Event(), 0

    def leaf(_):
        nonlocal count
        count += 1
        begun.set()

    with Workers(2) as workers:
        workers.submit(lambda: sum(1 for _ in workers.map(leaf, range(10**9))), is_branch=True)
        assert begun.wait(20)
    for thread in threading.enumerate():
        if thread.name.endswith("(_serve)"):
            thread.join(20)
            assert not thread.is_alive()
