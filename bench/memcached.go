package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/user"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

const memcachedClients = 16

var memcached = &realProgram{"memcached", func(ctx context.Context, r *runner, command []string) (s sample, err error) {
	me, err := user.Current()
	if err != nil {
		return s, err
	}
	folder, err := os.MkdirTemp("", "goposix-bench-")
	if err != nil {
		return s, err
	}
	defer os.RemoveAll(folder) //nolint:errcheck // it holds only the socket
	socket := filepath.Join(folder, "socket")
	_, cpu, err := r.execute(ctx, append(command, "-s", socket, "-u", me.Username, "-t", "4"), func(pid int, _ io.Reader) error {
		s, err = loadMemcached(socket, r.duration)
		return errors.Join(err, unix.Kill(pid, unix.SIGTERM))
	})
	s.CPU = float64(cpu)
	return s, err
}}

func loadMemcached(socket string, duration time.Duration) (sample, error) {
	connections := make([]net.Conn, memcachedClients)
	for i := range connections {
		connection, err := dialWhenUp(socket)
		if err != nil {
			return sample{}, err
		}
		defer connection.Close() //nolint:errcheck // every answer has been read
		connections[i] = connection
	}
	var clients sync.WaitGroup
	var requests atomic.Int64
	errs := make([]error, len(connections))
	start := time.Now()
	for i, connection := range connections {
		clients.Go(func() {
			for value := 0; errs[i] == nil && (value == 0 || time.Since(start) < duration); value++ {
				errs[i] = storeAndFetch(connection, fmt.Sprint("key", i, "-", value%100), value)
				requests.Add(2)
			}
		})
	}
	clients.Wait()
	return sample{Operations: float64(requests.Load()), Wall: float64(time.Since(start))}, errors.Join(errs...)
}

func dialWhenUp(socket string) (net.Conn, error) {
	for start := time.Now(); ; time.Sleep(5 * time.Millisecond) {
		connection, err := net.Dial("unix", socket)
		if err == nil {
			return connection, connection.SetDeadline(time.Now().Add(hangTimeout))
		} else if time.Since(start) > time.Minute {
			return nil, err
		}
	}
}

func storeAndFetch(connection net.Conn, key string, value int) error {
	for _, exchange := range [][2]string{
		{fmt.Sprintf("set %s 0 0 10\r\n%010d\r\n", key, value), "STORED\r\n"},
		{fmt.Sprintf("get %s\r\n", key), fmt.Sprintf("VALUE %s 0 10\r\n%010d\r\nEND\r\n", key, value)},
	} {
		answer := make([]byte, len(exchange[1]))
		if _, err := io.WriteString(connection, exchange[0]); err != nil {
			return err
		}
		if _, err := io.ReadFull(connection, answer); err != nil {
			return err
		}
		if string(answer) != exchange[1] {
			return fmt.Errorf("memcached answered %q to %q", answer, exchange[0])
		}
	}
	return nil
}
