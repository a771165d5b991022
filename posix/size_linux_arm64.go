package posix

const mutexWords = 6 // the size of glibc's pthread_mutex_t
