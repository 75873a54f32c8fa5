package rundir

import (
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/nearlike/nearlike/cmd/internal/job"
)

// checkData refuses a data file that no longer gives the run's series. It allows
// for two things that the first releases read in another way.
func (r Record) checkData() error {
	err := r.compareData(r.Source)
	if err == nil {
		return nil
	}
	if r.Source.Where != "" {
		former := r.Source
		former.Where = former.Where.AsFirstReleased()
		if r.compareData(former) == nil {
			return nil
		}
	}
	// They took rows labelled like "#2" for comments. Only its age can show that such a file is the same.
	hadComments := slices.ContainsFunc(r.Notes, func(note string) bool { return strings.Contains(note, "comment line") })
	info, errInfo := os.Stat(r.Source.Data)
	if hadComments && errInfo == nil && info.ModTime().Before(r.Started) {
		return nil
	}
	return err
}

func (r Record) compareData(source job.Source) error {
	now, err := source.Load()
	if err == nil && !slices.EqualFunc(now.Series.Values, r.Series, nearlyEqual) {
		return errors.New("it holds other values")
	}
	return err
}
