"""How many cores there are, and how to tell a process to take fewer."""

THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def usable_cores() -> int:
    """As far as the affinity, and a container's or a queue's quota, allow."""
    import joblib

    return joblib.cpu_count()
