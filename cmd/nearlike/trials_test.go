package main

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nearlike/nearlike/internal/files/results"
)

// writeTrialSpec has y = mu + x + standard normal noise. The mean of y − x is 2 in tenTrials.
func writeTrialSpec(t *testing.T, trials, keys string) string {
	spec := writeSpec(t, 0)
	write(t, filepath.Join(filepath.Dir(spec), "trials.csv"), trials)
	return write(t, spec, strings.Replace(read(t, spec), "observed = [0]", "trials = \"trials.csv\"\n"+keys, 1))
}

const (
	tenTrials  = "y,x\n1,0\n3,0\n11.5,10\n12.5,10\n22,20\n22,20\n0.5,0\n3.5,0\n12,10\n22,20\n"
	covariateX = `covariates = ["x"]`
)

func TestTrialsAreFittedResumedReusedAndChecked(t *testing.T) {
	spec := writeTrialSpec(t, tenTrials+"-500,10\n", covariateX)
	whole, part := folders(t)
	fit := decode[results.Summary](t, succeed(t, "fit --spec PATH --iterations 3000 --burn-in 300 --json --out PATH", spec, whole))
	if mu := fit.Parameters[0]; fit.N != 11 || math.Abs(mu.Mean-2) > 5*mu.MCSE || math.Abs(mu.SD-math.Sqrt(0.1)) > 5*mu.MCSE {
		t.Errorf("%d trials give %+v", fit.N, mu)
	}
	if len(fit.Warnings) != 1 || !strings.Contains(fit.Warnings[0], "line 12.") {
		t.Errorf("the warnings %q do not name the stray line alone", fit.Warnings)
	}
	checkReport(t, read(t, whole, results.ReportFile), "11 independent trials")

	succeed(t, "fit --spec PATH --iterations 1000 --burn-in 300 --out PATH", spec, part)
	succeed(t, "resume PATH --iterations 3000", part)
	checkSameDraws(t, part, whole)

	exported := filepath.Join(t.TempDir(), "table.csv")
	succeed(t, "table export PATH --out PATH", whole, exported)
	if header, _, _ := strings.Cut(read(t, exported), "\n"); header != "mu,x,y" {
		t.Errorf("the table's header is %q", header)
	}
	other := writeTrialSpec(t, tenTrials, covariateX)
	for _, source := range []string{whole, exported} {
		refit := decode[results.Summary](t, succeed(t, "fit --spec PATH --reuse PATH --max-simulations 0 --json", other, source))
		if mu := refit.Parameters[0]; refit.Reused != 3000 || math.Abs(mu.Mean-2) > 5*mu.MCSE {
			t.Errorf("%d reused simulations give %+v", refit.Reused, mu)
		}
	}
	if check := decode[checked](t, succeed(t, "check --spec PATH --replicates 3 --iterations 500 --json", other)); check.Replicates != 3 || check.Failed != 0 {
		t.Errorf("the check gave %+v", check)
	}
	refuse(t, "data are trials", "compare PATH PATH", whole, part)
}

func TestTrialsOverNATSGiveTheLocalDraws(t *testing.T) {
	url, spec := natsServer(t), writeTrialSpec(t, tenTrials, covariateX)
	worker := start(t, "", "worker", "--nats", url, "--workers", "1", "--spec", spec)
	defer worker.Process.Kill()
	local, far := folders(t)
	succeed(t, "fit --iterations 500 --spec PATH --out PATH", spec, local)
	succeed(t, "fit --iterations 500 --spec PATH --out PATH --nats "+url, spec, far)
	checkSameDraws(t, far, local)
}

func TestBadTrialsGetAnErrorWithTheirLine(t *testing.T) {
	for _, c := range []struct{ want, trials, keys string }{
		{`line 12.*no finite value`, tenTrials + "NA,3\n", covariateX},
		{`line 12.*"left"`, tenTrials + "left,3\n4,5\n", covariateX},
		{`line 12`, tenTrials + "4\n4,5\n", covariateX},
		{`line 2.*code a choice as a number`, "y,key\n1,left\n2,right\n", ""},
		{`"dose"`, tenTrials, `covariates = ["dose"]`},
		{`listed twice`, tenTrials, covariateX + "\nsummary_names = [\"x\"]"},
		{`no column of outcomes`, tenTrials, `covariates = ["x", "y"]`},
		{`names its columns`, "1.5,2.5\n3.5,4.5\n", ""},
		{`either observed or trials`, tenTrials, "observed = [1]"},
	} {
		refuse(t, c.want, "fit --spec PATH", writeTrialSpec(t, c.trials, c.keys))
	}
	spec := writeTrialSpec(t, tenTrials, covariateX)
	refuse(t, "cannot take trials", "fit --spec PATH --sampler aabc-u", spec)
	refuse(t, "single trials", "table make --spec PATH --simulations 10 --out PATH", spec, filepath.Join(t.TempDir(), "table.csv"))
}
