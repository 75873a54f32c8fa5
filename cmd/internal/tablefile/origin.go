package tablefile

import (
	"errors"
	"io/fs"
	"strings"
	"time"

	"github.com/nearlike/nearlike/internal/folder"
	"github.com/nearlike/nearlike/internal/warning"
)

// An Origin says what made a table. It is kept beside it, as JSON.
type Origin struct {
	Version int    `json:"version"`
	Model   string `json:"model"`
	// Simulator changes with whatever the rows depend on, apart from the prior, the seed and the batch.
	Simulator string `json:"simulator"`
	Seed      uint64 `json:"seed"`
	Batch     int    `json:"batch,omitzero"`
	// Changes are those that the user has vouched for, oldest first.
	Changes []Change `json:"simulator_changes,omitempty"`
	// Run is the folder of the run whose simulations these are, if they are not from the prior.
	Run string `json:"run,omitempty"`
}

// originVersion 2 added batch, simulator_changes and run.
const originVersion = 2

// A Change is one of the simulator, part of the way through a table.
type Change struct {
	Date time.Time `json:"date"`
	From string    `json:"from"`
	// The first Rows are of the simulator before. The rows from LaterFrom on are of the one
	// after. Between them lie both, if the journal had some that were finished out of turn.
	Rows      int `json:"rows"`
	LaterFrom int `json:"later_from"`
}

// OriginPath is where the Origin of the table at path is kept.
func OriginPath(path string) string { return path + ".json" }

// ReadOrigin returns that of the table at path, or the zero Origin if nothing beside it says.
func ReadOrigin(path string) (origin Origin, err error) {
	err = folder.ReadJSON(OriginPath(strings.TrimSuffix(path, ".gz")), &origin)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return origin, nil
	case err == nil && origin.Version > originVersion:
		return origin, errors.New("it needs a newer nearlike")
	}
	return origin, err
}

// NotFromPrior warns of a table that holds a run's simulations, for methods that take its rows for draws from the prior.
func NotFromPrior(path string) warning.Warning {
	origin, _ := ReadOrigin(path)
	if origin.Run == "" {
		return warning.Warning{}
	}
	return warning.New(warning.NotFromPrior, "The table holds the simulations of the run %s, which are crowded near its posterior. "+
		"They are taken for draws from the prior, so the answer is pulled towards that run's. Use nearlike fit --reuse, or a table from table make.", origin.Run)
}
