//go:build !arm64

package posix

const mutexWords = 5 // the size of glibc's pthread_mutex_t
