package main

import (
	"strings"
	"testing"
)

// Ten copies of a summary, with a little noise each, are one observation and not ten.
func TestCheckFailsASamplerThatIgnoresCorrelations(t *testing.T) {
	spec := writeSpec(t, 0)
	write(t, spec, strings.NewReplacer(`"as-simulator"`, `"as-simulator", "10"`, "[0]", "[0, 0, 0, 0, 0, 0, 0, 0, 0, 0]\nnoise = 0.1").Replace(read(t, spec)))
	const line = "check --spec PATH --sampler absl-u --iterations 800 --replicates 30 --json "
	good, bad := folders(t)
	if got := decode[checked](t, succeed(t, line+"--out PATH", spec, good)); !got.Passed || got.Parameters[0].Coverage90 < 0.7 {
		t.Errorf("%+v", got)
	}
	checkReport(t, read(t, good, "report.html"), "Passed", "rank of truth")
	got := decode[checked](t, succeed(t, line+"--shrinkage 1 --out PATH", spec, bad))
	if got.Passed || got.Parameters[0].Coverage90 > 0.65 || got.WarningCodes[0] != "miscalibrated" || got.Parameters[0].Fault != "too narrow" {
		t.Errorf("%+v", got)
	}
	checkReport(t, read(t, bad, "report.html"), "Failed", "too narrow")
	refuse(t, "already holds results", line+"--out PATH", spec, bad)

	write(t, spec, strings.Replace(read(t, spec), `"10"`, `"9"`, 1))
	if status, stdout, stderr := nearlike(t, line, spec); status != 1 || stdout != "" || !strings.Contains(stderr, "expected 10 values") {
		t.Errorf("with a faulty program: status %d, %q, %q", status, stdout, stderr)
	}
}

func TestCheckDoesNotDependOnTheWorkers(t *testing.T) {
	const line = "check --model ma2 --sampler absl-u --iterations 500 --replicates 6 --out PATH --workers "
	one, three := folders(t)
	charts := func(dir string) string {
		page, _, _ := strings.Cut(read(t, dir, "report.html"), `id="run"`)
		return page
	}
	if succeed(t, line+"1", one) != succeed(t, line+"3", three) || charts(one) != charts(three) {
		t.Error("one and three workers differ")
	}
	refuse(t, "--replicates is 1", "check --replicates 1")
	refuse(t, "leaves no draws", "check --iterations 10 --burn-in 10")
}
