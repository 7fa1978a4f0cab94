package runner

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/wsbatch/wsbatch/runner/internal/store"
	"github.com/wsbatch/wsbatch/spec"
)

// An output is a run's results, and the bookkeeping that goes with them.
type output struct {
	plan        *spec.Plan
	opts        *Options
	warn        func(string)
	historyPath string
	history     store.History

	// path is empty for a stream, and for a new file until it is named.
	path                     string
	resumed, replace, device bool
	state                    store.State
	hadState                 bool
	// size and journalSize are how much of each file is whole.
	size, journalSize int64

	locks   []*store.Lock
	file    *os.File // of a device
	results *store.Log
	journal store.Journal
}

func newOutput(plan *spec.Plan, opts *Options, warn func(string)) *output {
	return &output{plan: plan, opts: opts, warn: warn, historyPath: store.HistoryPath(opts.stateDir(plan), plan.Identity())}
}

func (o *output) resumable() bool { return o.opts.Stream == nil && !o.device }

// historyError lets a run go on without its history if it names its own results and reads no run.* value.
func (o *output) historyError(err error) error {
	if err == nil || o.opts.Out == "" && o.opts.Stream == nil || o.plan.UsesRun() {
		return err
	}
	if o.historyPath != "" {
		o.warn(err.Error())
	}
	o.historyPath = ""
	return nil
}

func (o *output) updateHistory(change func(*store.History)) error {
	if o.historyPath == "" {
		return nil
	}
	return o.historyError(store.UpdateHistory(o.historyPath, change))
}

// open is the first step that changes results. Their file comes last, so that it never exists without the others.
func (o *output) open() error {
	if !o.resumable() {
		return o.openStream()
	}
	if !o.resumed {
		if err := o.claim(); err != nil {
			return err
		}
	}
	o.state.Finished = false
	latest, err := filepath.Abs(o.path)
	if err == nil {
		o.state.Inputs = inputPaths(o.plan, filepath.Dir(latest))
		err = store.WriteState(o.path, o.state)
	}
	if err == nil && slices.ContainsFunc(o.plan.Jobs, func(j *spec.Job) bool { return !j.Idempotent }) {
		o.journal, err = store.OpenJournal(o.path, o.journalSize)
	}
	if err == nil {
		o.results, err = store.OpenLog(o.path, o.size)
	}
	if err != nil {
		return fmt.Errorf("the results cannot be written: %w", err)
	}
	return o.updateHistory(func(h *store.History) { h.Latest, h.LatestState = latest, &o.state })
}

func inputPaths(plan *spec.Plan, from string) []string {
	var paths []string
	for _, input := range plan.Inputs {
		path, _ := filepath.Abs(input.File)
		if path, err := filepath.Rel(from, path); err == nil {
			paths = append(paths, filepath.ToSlash(path))
		}
	}
	return paths
}

func (o *output) openStream() error {
	w := o.opts.Stream
	if o.device {
		file, err := os.OpenFile(o.path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		o.file, o.path, w = file, "", file
	}
	o.results = store.Stream(w)
	return o.updateHistory(func(h *store.History) { h.Latest, h.LatestState = noFile, nil })
}

// claim locks the name of a new run's results, and clears away whatever had it before.
func (o *output) claim() error {
	for n := 1; !o.replace; n++ {
		if o.opts.Out == "" {
			name := time.Now().UTC().Format("2006-01-02T150405Z")
			if n > 1 {
				name += fmt.Sprintf("_%d", n)
			}
			o.path = filepath.Join(o.opts.resultsDir(o.plan), name+".jsonl")
		}
		err := o.lock()
		if err == nil && exists(o.path) {
			err = fmt.Errorf("%w on %s, or has just ended. Nothing was sent", store.ErrBusy, o.path)
		}
		if err == nil {
			break
		}
		if !errors.Is(err, store.ErrBusy) {
			return fmt.Errorf("the results cannot be written: %w. Name another place with --out", err)
		}
		if o.opts.Out != "" {
			return err
		}
	}
	return store.Remove(o.path)
}

// finish makes the results durable before anything says that they are there.
func (o *output) finish(finished bool, wholeJobs []string) error {
	if err := o.results.Sync(); err != nil {
		return fmt.Errorf("the results cannot be written: %w", err)
	}
	if len(wholeJobs) > 0 {
		err := o.updateHistory(func(h *store.History) {
			for _, job := range wholeJobs {
				if o.state.StartedAt.After(h.LastSuccess[job]) {
					h.LastSuccess[job] = o.state.StartedAt
				}
			}
		})
		if err != nil {
			return err
		}
	}
	if o.state.Finished = finished; !finished || !o.resumable() {
		return nil
	}
	return store.WriteState(o.path, o.state)
}

func (o *output) close() {
	// Whatever matters was synced by finish, or by the journal itself.
	_, _ = o.results.Close(), o.journal.Close()
	if o.file != nil {
		o.file.Close()
	}
	for _, lock := range slices.Backward(o.locks) {
		lock.Release()
	}
}
