import threading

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
