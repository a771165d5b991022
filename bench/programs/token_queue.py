"""token_queue.py MILLISECONDS: 50 threads pass a token through queues. Prints figures as JSON."""
import json
import queue
import sys
import threading
import time

THREADS = 50
END = -1
queues: list[queue.Queue[int]] = [queue.Queue() for _ in range(THREADS)]


def relay(number: int) -> None:
    while (token := queues[number].get()) != END:
        queues[(number + 1) % THREADS].put(token + 1)
    queues[(number + 1) % THREADS].put(END)


threads = [threading.Thread(target=relay, args=(number,)) for number in range(1, THREADS)]
for thread in threads:
    thread.start()
start, cpu, passes = time.monotonic_ns(), time.process_time_ns(), 0
while passes == 0 or time.monotonic_ns() - start < int(sys.argv[1]) * 1_000_000:
    queues[1].put(passes + 1)
    passes += THREADS
    assert queues[0].get() == passes
wall, cpu = time.monotonic_ns() - start, time.process_time_ns() - cpu
queues[1].put(END)
for thread in threads:
    thread.join()
print(json.dumps({"Operations": passes, "Wall": wall, "CPU": cpu}))
