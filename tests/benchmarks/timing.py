import statistics
import time


def side_by_side(contestants, rounds=5):
    """Microseconds per evaluation: each contestant returns its evaluations, and they take turns after a warm-up."""
    times = {name: [] for name in contestants}
    for turn in range(rounds + 1):
        for name, run in contestants.items():
            started = time.perf_counter()
            count = run()
            if turn:
                times[name].append((time.perf_counter() - started) / count * 1e6)
    return {name: statistics.median(each) for name, each in times.items()}


def report(title, times):
    ours = next(iter(times.values()))
    print(f"{title}:")
    for name, each in times.items():
        print(f"  {name:<34}{each:9.3f} µs {each / ours:8.2f} × the first", flush=True)
