/* A library that calls liburing, whose requests belong to a kernel thread. */
extern int io_uring_submit(void *ring) __attribute__((weak));
int submit(void *ring) { return io_uring_submit(ring); }
