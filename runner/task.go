package runner

import (
	"errors"

	"github.com/wsbatch/wsbatch/runner/internal/record"
	"github.com/wsbatch/wsbatch/runner/internal/store"
	"github.com/wsbatch/wsbatch/spec"
)

// A task takes one call through its pages.
type task struct {
	job  *jobRun
	call *spec.Call
	// place is in the job's window. slot is kept until a page is recorded, so that a crash loses no more answers
	// than there are slots.
	place, slot hold
}

func (t *task) run() {
	defer t.end()
	for {
		next := t.page()
		if next == nil {
			return
		}
		t.call.Advance(next)
		t.job.waitForFeeds(t.slot.release)
	}
}

func (t *task) end() {
	t.slot.release()
	t.place.release()
}

// page settles the call's present page, and says how to reach the next if there is one.
func (t *task) page() (next []byte) {
	j, call := t.job, t.call
	e := j.session.newExchange(j.Job, j.proof, call, &t.slot)
	if call.Err != nil {
		kind := record.KindInput
		if call.Page > 1 {
			kind = record.KindResponse
		}
		j.recordFailure(e, &record.Error{Kind: kind, Message: call.Err.Error()})
		return nil
	}
	if !j.Idempotent && j.run.output.journal.Log != nil {
		e.note = t.note
	}
	v := e.run()
	j.tally.update(func(counts *JobSummary) { counts.Requests += e.attempts })
	switch {
	case v.action == accept && e.reply.err != nil:
		j.recordFailure(e, j.readingFailure(errors.New(e.whatHappened())))
	case v.action == accept:
		reading := call.Read(e.reply.response)
		if j.recordReading(e, reading) {
			return reading.Next
		}
	case v.action == fail && v.reason == "":
		j.recordFailure(e, e.failure(v))
	case v.action == fail:
		t.lose(e, v)
	}
	return nil
}

// lose hands an item to the key's streak. A write in doubt is recorded at once; any other may yet stay unsent.
func (t *task) lose(e *exchange, v verdict) {
	j, failure := t.job, e.failure(v)
	item := lostItem{job: j.Name, reason: v.reason, message: e.whatHappened(), since: e.firstFailure}
	switch earlier := j.past.lookUp(t.call.Items[0].Key).cause; {
	case v.kind == record.KindUnknownOutcome:
		j.recordFailure(e, failure)
	case earlier != nil && earlier == j.tally.causeOf(failure):
		// A retry brings the rows that always fail together. They must not look like an outage.
		j.recordFailure(e, failure)
		j.session.key.streak.excuse()
		return
	default:
		item.record = func() { j.recordFailure(e, failure) }
	}
	j.session.key.streak.lose(item)
}

func (t *task) note(refused bool) error {
	r := t.job.run
	notes := make([]store.Note, len(t.call.Items))
	for i, item := range t.call.Items {
		if notes[i] = (store.Note{Job: t.job.Name, Key: item.Key, Refused: refused}); !refused {
			notes[i].URL, notes[i].Fingerprint, notes[i].After = r.scrub(t.call.Request.URL), t.call.Fingerprint(item), r.output.results.Size()
		}
	}
	var err error
	if t.job.Parent != nil && !refused {
		err = r.output.results.Sync() // a power cut must not keep the note and lose the result that led to it
	}
	if err == nil {
		err = r.output.journal.Add(notes)
	}
	if err != nil {
		r.abort(err)
	}
	return err
}
