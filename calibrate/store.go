package calibrate

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"github.com/nearlike/nearlike/internal/files/journal"
	"github.com/nearlike/nearlike/rng"
	"github.com/nearlike/nearlike/sim"
)

// storeVersion rises with any change to storedTrial. Every earlier one must still be read.
const storeVersion = 1

// A store is the folder from which a check goes on. It has a journal of the finished trials, and
// two for each unfinished one: of the simulation of its data, and of those of its fit.
// The zero store keeps nothing.
type store struct {
	dir    string
	trials *journal.File
}

// A storedTrial is kept as a gob, which unlike JSON can hold any number.
type storedTrial struct {
	Number                    int
	Truth, Means, Ranks, Axes []float64
	Warnings, WarningCodes    []string
	Failures                  []sim.Failure
	Err                       string
}

// openStore also returns the trials that are finished, by number.
func (c *check) openStore() (store, map[int]Trial, error) {
	s := store{dir: c.settings.Journal}
	if s.dir == "" {
		return s, nil, nil
	}
	if err := os.MkdirAll(s.dir, 0o777); err != nil {
		return s, nil, err
	}
	label := journal.Label{Kind: "trials", Version: storeVersion, Problem: c.identity(), Simulator: c.model.Version}
	file, records, err := journal.Open(filepath.Join(s.dir, "trials"), label, c.settings.SimulatorChanged)
	if err != nil {
		return s, nil, err
	}
	s.trials = file
	finished := map[int]Trial{}
	for _, record := range records {
		var t storedTrial
		if err := gob.NewDecoder(bytes.NewReader(record)).Decode(&t); err != nil {
			return s, nil, fmt.Errorf("the trials in %s are damaged: %w", s.dir, err)
		}
		trial := Trial{Truth: t.Truth, Means: t.Means, Ranks: t.Ranks, Warnings: t.Warnings, WarningCodes: t.WarningCodes, Failures: t.Failures, axes: t.Axes}
		if t.Err != "" {
			trial.Err = errors.New(t.Err)
		}
		finished[t.Number] = trial
	}
	return s, finished, nil
}

// identity is a digest of all that decides a trial, but for the simulator.
func (c *check) identity() string {
	// The prior is known by its draws. Six digits, because CPUs differ in the last.
	const probes = 32
	digest, theta, r := sha256.New(), make([]float64, len(c.model.Names)), rng.New(0, 0)
	for range probes {
		c.model.Prior.Sample(theta, r)
		fmt.Fprintf(digest, "%.6g", theta)
	}
	s := c.settings
	sampler, _ := json.Marshal(c.sampler) // a checkpoint holds it in the same way
	fmt.Fprintf(digest, "%q %d %T %s", c.model.Names, len(c.model.Observed), c.sampler, sampler)
	for j, value := range c.model.Observed {
		if math.IsNaN(value) {
			fmt.Fprintln(digest, "unobserved", j)
		}
	}
	if trials := c.model.Trials(); trials != nil {
		fmt.Fprintln(digest, "trials", len(trials.Outcomes), trials.Covariates)
	}
	fmt.Fprintln(digest, s.Iterations, s.BurnIn, s.MaxSimulations, s.Chains, s.Seed, s.Tuning, s.Adaptations)
	return fmt.Sprintf("%x", digest.Sum(nil)[:16])
}

// journals names those of trial i.
func (s store) journals(i int) (data, fit string) {
	if s.dir == "" {
		return "", ""
	}
	return filepath.Join(s.dir, fmt.Sprint("data-", i+1)), filepath.Join(s.dir, fmt.Sprint("fit-", i+1))
}

// add keeps a trial, in the place of its simulations.
func (s store) add(i int, t Trial) error {
	if s.dir == "" {
		return nil
	}
	stored := storedTrial{i, t.Truth, t.Means, t.Ranks, t.axes, t.Warnings, t.WarningCodes, t.Failures, ""}
	if t.Err != nil {
		stored.Err = t.Err.Error()
	}
	var record bytes.Buffer
	if err := gob.NewEncoder(&record).Encode(stored); err != nil {
		return err
	}
	s.trials.Add(record.Bytes())
	data, fit := s.journals(i)
	for _, path := range []string{fit, data} {
		if _, err := os.Stat(path); err != nil {
			continue // its simulations were cheap, so it need not wait for the disk
		}
		if err := s.trials.Sync(); err != nil {
			return err
		}
		os.Remove(path)
	}
	return s.trials.Err()
}

func (s store) close() error {
	if s.dir == "" {
		return nil
	}
	return s.trials.Close()
}
