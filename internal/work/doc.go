// Package work sees to it that no simulation is lost, whatever runs it and whoever asks for it.
//
// A [Supervisor] stands between a runner and a fit, a table or a check. It decides what follows
// a failure, keeps finished simulations in a journal, and replays them after a kill.
//
// It hands each batch to the runner as a [Job], which is a list of calls of the simulator. A
// call is one simulation, or several if the simulator takes batches. A [JobRunner] reports each
// call as it ends, in any order. Any other runner gets a few calls at a time through its Run.
package work
