package profile

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestObjectIsThatOfTheCallAtTheColumn(t *testing.T) {
	// The column is that of the character after the @.
	for line, want := range map[string]string{
		"\tsem_init(&s->mutex, 1, 1); @sem_init(&s->empty, 1, 3);":       "&s->empty",
		"if (sem_init(&q->a, 0, 1) || @sem_init(&q->b, 0, 0)) return;":   "&q->b",
		"std::unique_lock l(m); changed.wait@(l, [&] { return stop; });": "changed",
		"std::unique_lock l(m, std::try_to_lock@); changed.wait(l);":     "m",
		"std::scoped_lock both(from.m, to.m@);":                          "from.m or to.m",
		"@CHECK(pthread_mutex_init(& table[i].lock, NULL));":             "&table[i].lock",
		"pthread_mutex_lock(&m); @sleep_on(&changed);":                   "",
		"@BOTH(sem_init(&q->a, 0, 1), sem_init(&q->b, 0, 0));":           "",
		"pthread_mutex_lock(&m);":                                        "&m",
		"sem_wait(&q->a); sem_wait(&q->b);":                              "",
	} {
		assert.Equal(t, want, argumentAt(strings.Replace(line, "@", "", 1), strings.Index(line, "@")+1), line)
	}
}
