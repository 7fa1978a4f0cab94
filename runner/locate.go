package runner

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/wsbatch/wsbatch/runner/internal/record"
	"github.com/wsbatch/wsbatch/runner/internal/store"
	"github.com/wsbatch/wsbatch/spec"
)

// noFile stands in a history for results that went to a stream.
const noFile = "-"

// locate settles whether the run is new or resumed, and locks it. It changes no results.
func (o *output) locate() error {
	if o.opts.Out == "" && o.opts.Stream == nil {
		lock, err := store.TryLock(strings.TrimSuffix(o.historyPath, ".json"), "for this plan, with the same variables and targets")
		if err != nil {
			return stateDirError(err)
		}
		o.locks = append(o.locks, lock)
	}
	history, err := store.ReadHistory(o.historyPath)
	if err := o.historyError(err); err != nil {
		return err
	}
	o.history = history
	o.state = store.State{
		Plan: o.plan.Identity(), StartedAt: time.Now().UTC().Truncate(time.Second),
		LastSuccess: history.LastSuccess, Sandbox: o.opts.Sandbox != nil,
	}
	switch {
	case o.opts.Stream != nil && o.opts.resuming():
		return errors.New("results on standard output cannot be resumed. Name a file with --out, or leave out --out")
	case o.opts.Out != "":
		return o.locateNamed(o.opts.Out)
	case o.opts.resuming():
		return o.locateLatest(history.Latest)
	}
	return nil
}

func stateDirError(err error) error {
	if errors.Is(err, store.ErrBusy) {
		return err
	}
	return fmt.Errorf("the state folder cannot be used: %w. Set WSBATCH_STATE_DIR to a folder that can be written", err)
}

func (o *output) locateNamed(path string) error {
	info, err := os.Stat(path)
	switch o.path = path; {
	case errors.Is(err, fs.ErrNotExist) && o.opts.retrying():
		return fmt.Errorf("there is no run to retry: %s does not exist. Check --out, or use --resume to start it", path)
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a folder. Name a file with --out, such as %s", path, filepath.Join(path, "results.jsonl"))
	case !info.Mode().IsRegular() && o.opts.resuming():
		return fmt.Errorf("%s is not a regular file, so it cannot be resumed. Name a file with --out", path)
	case !info.Mode().IsRegular():
		o.device = true
		return nil
	}
	if err := o.lockExisting(path); err != nil {
		return err
	}
	switch {
	case o.opts.resuming():
		return o.reopen()
	case !o.opts.Overwrite:
		return fmt.Errorf("%s already exists. Continue it with --resume, replace it with --overwrite, or name another file", path)
	case spec.IsSource(path, o.plan) || isFile(o.opts.SavedPlan, info):
		return fmt.Errorf("%s is a part of the plan, and will not be overwritten. Name another file with --out", path)
	case o.opts.Sandbox != nil && info.Size() > 0 && !firstRecord(path).Sandbox:
		return mixingError(path, false)
	}
	o.replace = true
	return nil
}

// lockExisting goes by the file's real path, so that a link shares its lock, state and journal.
func (o *output) lockExisting(path string) error {
	o.path = followLink(path)
	return o.lock()
}

func followLink(path string) string {
	if info, err := os.Lstat(path); err == nil && info.Mode()&fs.ModeSymlink != 0 {
		if target, err := filepath.EvalSymlinks(path); err == nil {
			return target
		}
	}
	return path
}

func (o *output) lock() error {
	lock, err := store.TryLock(o.path, "on "+o.path)
	o.locks = append(o.locks, lock)
	return err
}

func isFile(path string, file fs.FileInfo) bool {
	info, err := os.Stat(path)
	return err == nil && os.SameFile(info, file)
}

func (o *output) locateLatest(latest string) error {
	if latest == "" || latest != noFile && !exists(latest) {
		found, err := store.FindLatest(o.opts.resultsDir(o.plan), o.plan.Identity())
		if err != nil {
			return err
		}
		if latest == "" || filepath.Base(found) == filepath.Base(latest) {
			latest = found
		}
	}
	onlyOnce := slices.ContainsFunc(o.plan.Jobs, func(j *spec.Job) bool { return !j.Idempotent })
	if latest == "" || latest == noFile || !exists(latest) {
		return o.withoutLatest(latest, onlyOnce)
	}
	state, _, err := store.ReadState(latest)
	if err != nil || state.Finished && !onlyOnce && !o.opts.retrying() {
		return err
	}
	if err := o.lockExisting(relative(latest)); err != nil {
		return err
	}
	return o.reopen()
}

// withoutLatest says whether a new run may start when there are no results to continue.
func (o *output) withoutLatest(latest string, onlyOnce bool) error {
	lost := "its results, " + latest + ", are gone"
	if latest == noFile {
		lost = "its results went to standard output"
	}
	switch {
	case latest == "" && o.opts.retrying():
		return errors.New("there is no run to retry: this plan has not run with these variables and targets. Name the results with --out, or use --resume")
	case latest != "" && o.opts.retrying():
		return fmt.Errorf("the last run cannot be retried: %s. Name the results with --out", lost)
	case latest != "" && onlyOnce:
		return fmt.Errorf("this plan has writes that must not be repeated, and has run before, but %s. "+
			"Name the results with --out; or, to send every write again, leave out --resume", lost)
	}
	if state, found, _ := store.ReadState(latest); latest != "" && found && !state.Finished {
		o.warn("the last run was unfinished, but " + lost + "; starting a new one")
	}
	return nil
}

func (o *output) reopen() error {
	o.resumed = true
	state, found, err := store.ReadState(o.path)
	if path, _ := filepath.Abs(o.path); !found && path == o.history.Latest && o.history.LatestState != nil {
		state, found = *o.history.LatestState, true
	}
	switch {
	case err != nil:
		return err
	case found && state.Sandbox != o.state.Sandbox:
		return mixingError(o.path, state.Sandbox)
	case found:
		o.state, o.hadState = state, true
	default:
		// An incremental pull must not take this run to have started later than it did.
		if started := firstRecord(o.path).StartedAt; !started.IsZero() {
			o.state.StartedAt = started.Truncate(time.Second)
		}
	}
	return nil
}

// firstRecord is the zero Record if the file does not start with one.
func firstRecord(path string) record.Record {
	file, err := os.Open(path)
	if err != nil {
		return record.Record{}
	}
	defer file.Close()
	line, _ := bufio.NewReader(file).ReadBytes('\n')
	first, _ := record.Parse(line, record.Data)
	return first
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// relative shortens a path below the working folder, for messages.
func relative(path string) string {
	if dir, err := os.Getwd(); err == nil {
		if short, err := filepath.Rel(dir, path); err == nil && filepath.IsLocal(short) {
			return short
		}
	}
	return path
}
