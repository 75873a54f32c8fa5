package external

import (
	"os/exec"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

// A group is a job object, whose processes end when its handle closes, as it
// does however this process ends. Ctrl-C at the console does not reach them.
type group struct{ job windows.Handle }

func startGroup(cmd *exec.Cmd) (*group, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, err
	}
	g := &group{job}
	var info windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	info.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP}
	if err := cmd.Start(); err != nil {
		g.kill()
		return nil, err
	}
	// Should these fail, the program itself is still killed, but not its children.
	windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&info)), uint32(unsafe.Sizeof(info)))
	cmd.Process.WithHandle(func(process uintptr) { windows.AssignProcessToJobObject(job, windows.Handle(process)) })
	return g, nil
}

func (g *group) kill() { windows.CloseHandle(g.job) }

// A sentry starts programs one after another. If this process is killed they
// end with it, but their folder stays.
type sentry struct{}

func newSentry(string) *sentry { return new(sentry) }
func (*sentry) dismiss()       {}

func (*sentry) start(cmd *exec.Cmd) (kill func(), err error) {
	g, err := startGroup(cmd)
	return g.kill, err
}
