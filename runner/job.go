package runner

import (
	"iter"
	"sync"
	"time"

	"github.com/wsbatch/wsbatch/runner/internal/pace"
	"github.com/wsbatch/wsbatch/runner/internal/record"
	"github.com/wsbatch/wsbatch/runner/internal/spool"
	"github.com/wsbatch/wsbatch/spec"
)

// maxWaiting is how many of a job's calls may be backing off while the others go on.
const maxWaiting = 256

// A jobRun hands the items of one job to tasks.
type jobRun struct {
	*spec.Job
	run *run
	// session is nil if the job has nothing to send.
	session *session
	proof   *proof
	past    *past
	// unclaimed holds the earlier writes that no item has yet been found to stand for.
	unclaimed writeSet
	tally     tally

	// source brings the parent's results, and feeds take this job's to the jobs chained to it.
	source *spool.Spool
	feeds  []*spool.Spool
	// active says that the job may have something to send.
	active bool

	window chan struct{} // a place for each call under way
	idle   chan *task
	tasks  sync.WaitGroup

	// Once done is closed, whole says that every item succeeded, and so did the chain that led to them.
	done  chan struct{}
	whole bool
}

func (j *jobRun) execute() {
	var blockedBy string
	for _, needed := range j.DependsOn {
		if !j.run.job(needed.Name).wait() && blockedBy == "" {
			blockedBy = needed.Name
		}
	}
	started := time.Now()
	if j.session != nil {
		j.window, j.idle = make(chan struct{}, cap(j.session.key.slots)+maxWaiting), make(chan *task)
		j.proof = j.session.newJobProof()
	}
	for call := range j.Calls(j.dueItems(blockedBy == "")) {
		j.dispatch(call)
	}
	if j.session != nil {
		close(j.idle)
		j.tasks.Wait()
		if j.sending() {
			j.session.key.streak.endJob(j.Name)
		}
	}
	for _, feed := range j.feeds {
		feed.End()
	}
	chainWhole := j.Parent == nil || j.run.job(j.Parent.Name).wait()
	j.tally.update(func(counts *JobSummary) {
		if counts.Ended, counts.Elapsed = true, time.Since(started); counts.Left > 0 {
			counts.BlockedBy = blockedBy
		}
		j.whole = chainWhole && blockedBy == "" && counts.Left == 0 && counts.Failed == 0
	})
	close(j.done)
}

func (j *jobRun) wait() (whole bool) {
	<-j.done
	return j.whole
}

func (j *jobRun) sending() bool { return j.session != nil && j.session.key.ctx.Err() == nil }

// items goes through the job's for_each. Unless live, a chain gives only the parent's results so far, and keeps them.
func (j *jobRun) items(live bool) iter.Seq2[*spec.Item, error] {
	if j.Parent == nil {
		return j.Items()
	}
	results := j.source.Peek()
	if live {
		results = j.source.Drain()
	}
	return func(yield func(*spec.Item, error) bool) {
		for result, err := range results {
			if err != nil {
				yield(nil, err)
				return
			}
			for item := range j.ItemsFrom(result) {
				if !yield(item, nil) {
					return
				}
			}
		}
	}
}

// dueItems gives the items to send. It goes on to the end even after a stop, so that the counts are whole.
func (j *jobRun) dueItems(allowed bool) iter.Seq[*spec.Item] {
	return func(yield func(*spec.Item) bool) {
		opts, taken := j.run.opts, 0
		for item, err := range j.items(true) {
			var past pastItem
			if err == nil {
				past = j.past.lookUp(item.Key)
				err = j.checkArrival(item, past)
			}
			if err != nil {
				j.run.abort(err)
				return
			}
			if j.Parent != nil {
				j.tally.update(func(counts *JobSummary) { counts.Left++ })
			}
			switch {
			case item.Filtered:
				j.tally.update(func(counts *JobSummary) { counts.Left--; counts.Filtered++ })
			case past.due(opts) && allowed && j.sending() && (opts.Limit == 0 || taken < opts.Limit):
				if taken++; !yield(item) {
					return
				}
			case past.note != nil:
				j.recordInDoubt(item, past.note)
			case !past.due(opts):
				j.tally.settle(item.Row, past.cause, true)
			}
		}
	}
}

// dispatch waits until a call can start, and gives it to an idle goroutine or a new one.
func (j *jobRun) dispatch(call *spec.Call) {
	for _, next := range j.past.lookUp(call.Items[0].Key).nexts {
		call.Advance(next)
	}
	k := j.session.key
	t := &task{job: j, call: call, place: hold{semaphore: j.window}, slot: hold{semaphore: k.slots}}
	if call.Err != nil {
		t.run()
		return
	}
	j.waitForFeeds(func() {})
	for k.streak.holdsOff() && len(j.window) > 0 && pace.Sleep(k.ctx, pollInterval) == nil {
		continue
	}
	if t.place.take(k.ctx) != nil || t.slot.take(k.ctx) != nil {
		t.end()
		return
	}
	select {
	case j.idle <- t:
	default:
		j.tasks.Go(func() {
			// Reusing a goroutine saves growing a new stack for every request.
			t.run()
			for next := range j.idle {
				next.run()
			}
		})
	}
}

func (j *jobRun) feed(r *record.Record) error {
	for _, feed := range j.feeds {
		if err := feed.Add(spec.ParentResult{Key: r.Key, Page: r.Page, Row: r.Row, Input: r.Input, Rows: r.Rows}); err != nil {
			return err
		}
	}
	return nil
}

// waitForFeeds holds the job back while one chained to it is far behind. It calls idle first if it has to.
func (j *jobRun) waitForFeeds(idle func()) {
	for _, feed := range j.feeds {
		feed.Wait(idle)
	}
}
