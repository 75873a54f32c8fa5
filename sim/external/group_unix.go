//go:build unix

package external

import (
	"fmt"
	"io"
	"os/exec"
	"syscall"
)

// A group is a process group of its own, which Ctrl-C at the terminal does not
// reach. Its leader is a guard that kills the group when a pipe from this
// process closes, so not even SIGKILL leaves a simulator running.
type group struct {
	id    int
	guard *exec.Cmd // nil on a system without a shell
}

func startGroup(cmd *exec.Cmd) (*group, error) {
	g := &group{}
	guard := exec.Command("/bin/sh", "-c", `trap "" HUP INT TERM; read line; kill -s KILL 0`)
	guard.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if _, err := guard.StdinPipe(); err == nil && guard.Start() == nil {
		g.id, g.guard = guard.Process.Pid, guard
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: g.id}
	if err := cmd.Start(); err != nil {
		if g.guard != nil {
			g.kill()
		}
		return nil, err
	}
	if g.guard == nil {
		g.id = cmd.Process.Pid
	}
	return g, nil
}

func (g *group) kill() {
	syscall.Kill(-g.id, syscall.SIGKILL)
	if g.guard != nil {
		g.guard.Wait()
	}
}

// A sentry starts programs one after another. If this process is killed, it
// kills the one that is running and removes a folder.
type sentry struct {
	shell *exec.Cmd // nil on a system without one
	input io.Writer
}

func newSentry(dir string) *sentry {
	// It removes twice, since the program may have been writing there.
	shell := exec.Command("/bin/sh", "-c", `trap "" HUP INT TERM
		id=; while read line; do id=$line; done
		[ -z "$id" ] || kill -s KILL -- "-$id"
		rm -rf -- "$1" || { sleep 1; rm -rf -- "$1"; }`, "sh", dir)
	shell.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	input, err := shell.StdinPipe()
	if err != nil || shell.Start() != nil {
		return &sentry{input: io.Discard}
	}
	return &sentry{shell, input}
}

// start gives the program a session of its own. In a mere group, a Ctrl-Z that
// came while it was being started would stop it for good.
func (s *sentry) start(cmd *exec.Cmd) (kill func(), err error) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	id := cmd.Process.Pid
	fmt.Fprintln(s.input, id)
	return func() {
		syscall.Kill(-id, syscall.SIGKILL)
		fmt.Fprintln(s.input)
	}, nil
}

func (s *sentry) dismiss() {
	if s.shell != nil {
		s.shell.Process.Kill()
		s.shell.Wait()
	}
}
