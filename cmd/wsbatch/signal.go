package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// untilSignal gives a context that the first SIGINT or SIGTERM ends, with its exit code as the cause, after calling
// notice. A second signal exits at once.
func untilSignal(parent context.Context, notice func()) context.Context {
	ctx, cancel := context.WithCancelCause(parent)
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	// A closed pipe must be an error that stops the run in good order, not the death of the process.
	signal.Ignore(syscall.SIGPIPE)
	go func() {
		cancel(exitFor(<-signals))
		go notice() // it may be stuck behind a full pipe
		os.Exit(int(exitFor(<-signals)))
	}()
	return ctx
}

func exitFor(s os.Signal) exit {
	number, _ := s.(syscall.Signal)
	return exitSignal + exit(number)
}
