package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/nearlike/nearlike/kernel"
)

// version is set by "make dist". Other builds have the one that Go records.
var version string

type versionCommand struct{}

func (versionCommand) Help() string { return "Example:\n\n  nearlike version" }

func build() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

func (versionCommand) Run(c *console) error {
	_, err := fmt.Fprintf(c.stdout, "nearlike %s, %s, %s/%s, kernel %s\n", build(), runtime.Version(), runtime.GOOS, runtime.GOARCH, kernel.Name())
	return err
}
