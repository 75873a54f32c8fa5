package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// untilSignal returns a context that ends when the user or the system asks the
// command to stop. A second Ctrl-C or SIGTERM kills it at once. A second SIGHUP
// does not, since a session that closes sends one from the shell and one from the terminal.
func untilSignal() context.Context {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	if signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		return ctx
	}
	ctx, cancel := context.WithCancel(ctx)
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	go func() {
		<-hangups
		cancel()
	}()
	return ctx
}

// outliveReaders keeps long work going when what reads its messages has gone,
// where the next line of progress would kill it.
func outliveReaders() { signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) }
