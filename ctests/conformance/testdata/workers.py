"""Threads with local data, queues, locks, a signal and a child process. Prints what they found."""
import hashlib
import os
import queue
import signal
import subprocess
import threading

WORKERS = 40
jobs, answers, local = queue.Queue(4), {}, threading.local()
together, lock, signalled = threading.Barrier(WORKERS), threading.Lock(), threading.Event()


def work(number):
    local.number = number
    together.wait()
    for job in iter(jobs.get, None):
        digest = hashlib.sha256(bytes([job]) * 50000).hexdigest()
        with lock:
            answers[job] = digest, local.number == number
    if number == 0:
        os.kill(os.getpid(), signal.SIGUSR1)


signal.signal(signal.SIGUSR1, lambda *_: signalled.set())
threads = [threading.Thread(target=work, args=(n,)) for n in range(WORKERS)]
for thread in threads:
    thread.start()
answers[-1] = subprocess.run(["echo", "child"], capture_output=True).stdout
for job in [*range(200), *[None] * WORKERS]:
    jobs.put(job)
for thread in threads:
    thread.join()
ids = set()
for _ in range(100):
    thread = threading.Thread(target=lambda: ids.add(threading.get_native_id()))
    thread.start()
    thread.join()
print(len(ids), sorted(answers.items()), "signalled" if signalled.is_set() else "")
