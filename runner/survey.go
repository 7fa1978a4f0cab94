package runner

import (
	"context"
	"fmt"
	"slices"

	"github.com/wsbatch/wsbatch/spec"
)

// survey counts the items that are due. It refuses to go on if one that is settled now stands for another request,
// or if one that is due would repeat a write.
func (j *jobRun) survey(ctx context.Context) (Writes, error) {
	opts, due := j.run.opts, Writes{Job: j.Job}
	if j.past != nil && !j.Idempotent {
		j.unclaimed = j.past.sentWrites(opts)
	}
	// The row that a write was sent for may come after one that merely asks the same.
	var suspects []*spec.Item
	for item, err := range j.items(false) {
		if err != nil {
			return due, err
		}
		if item.Filtered {
			continue
		}
		past := j.past.lookUp(item.Key)
		if err := j.checkUnchanged(item, past); err != nil {
			return due, err
		}
		if past.due(opts) {
			if due.Items++; due.FirstURL == "" && !j.ReadOnly {
				due.FirstURL = j.urlOf(item)
			}
			if j.checkNotSent(item) != nil {
				suspects = append(suspects, item)
			}
		}
		if ctx.Err() != nil {
			return due, ctx.Err()
		}
	}
	for _, item := range suspects {
		if err := j.checkNotSent(item); err != nil {
			return due, err
		}
	}
	j.warnOfLostRows()
	if opts.Limit > 0 {
		due.Items = min(due.Items, opts.Limit)
	}
	return due, nil
}

// checkArrival is the survey of a chained item, whose parent may have been fetched again with other records.
func (j *jobRun) checkArrival(item *spec.Item, past pastItem) error {
	switch {
	case j.Parent == nil || item.Filtered:
		return nil
	case past.due(j.run.opts) && !past.binds(j.run.opts):
		return j.checkNotSent(item)
	}
	return j.checkUnchanged(item, past)
}

func (j *jobRun) checkUnchanged(item *spec.Item, past pastItem) error {
	if !past.binds(j.run.opts) {
		return nil
	}
	if !past.matches(j.Fingerprint(item)) {
		return j.changeError(item, "was already sent, and would now be a different request")
	}
	j.unclaimed.claim(item.Key)
	return nil
}

func (j *jobRun) checkNotSent(item *spec.Item) error {
	if len(j.unclaimed.byID) > 0 && j.unclaimed.has(j.Fingerprint(item)) {
		return j.changeError(item, "would repeat a write that was sent for an item which has since moved or gone")
	}
	return nil
}

func (j *jobRun) changeError(item *spec.Item, what string) error {
	o := j.run.output
	fix := "Undo the change to the plan or its input, or start a new run. New rows go at the end, and none may be removed, unless the input has a key column"
	switch {
	case !o.hadState && j.run.plan.UsesRun():
		fix = "The run's values of run.* were lost with " + o.path + ".state. Put that back, or start a new run"
	case j.Parent != nil:
		fix = fmt.Sprintf("Either the plan has changed, or job %q was fetched again and gave other records. Undo that, or start a new run", j.Parent.Name)
	}
	return fmt.Errorf("cannot resume %s: item %q of job %q (row %d) %s. %s", o.path, item.Key, j.Name, item.Row, what, fix)
}

// warnOfLostRows tells of writes in doubt that will get no line, since no item stands for them any more.
func (j *jobRun) warnOfLostRows() {
	if j.Parent != nil {
		return // its items may be yet to come
	}
	for id := range j.unclaimed.byID {
		if note, ok := j.past.unrecorded[id]; ok {
			j.run.warn(fmt.Sprintf("job %q: %s %s was under way when the run was cut off, and its item is gone. Check whether it happened.",
				j.Name, j.Method, note.URL))
		}
	}
}

// urlOf is empty for an item that cannot be sent.
func (j *jobRun) urlOf(item *spec.Item) (url string) {
	for call := range j.Calls(slices.Values([]*spec.Item{item})) {
		url = call.Request.URL
	}
	return url
}
