package runner

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/wsbatch/wsbatch/runner/internal/record"
	"github.com/wsbatch/wsbatch/runner/internal/store"
	"github.com/wsbatch/wsbatch/spec"
)

// largestPooledBuffer keeps one huge response from holding its memory for the rest of the run.
const largestPooledBuffer = 1 << 20

var lineBuffers = sync.Pool{New: func() any { return new([]byte) }}

func (j *jobRun) recordReading(e *exchange, reading spec.Reading) bool {
	records := j.records(e)
	for i, outcome := range reading.Outcomes {
		if outcome.Err != nil {
			records[i].Error = j.readingFailure(outcome.Err)
		} else {
			records[i].Rows, records[i].Next = outcome.Rows, reading.Next
		}
	}
	return j.write(records)
}

// readingFailure classes an answer that had the expected status and still would not do.
func (j *jobRun) readingFailure(err error) *record.Error {
	if _, ok := errors.AsType[spec.AssertError](err); ok {
		return &record.Error{Kind: record.KindAssert, Message: err.Error()}
	}
	if !j.Idempotent {
		// The service took the write, so --retry-failed must not send it again.
		return &record.Error{Kind: record.KindUnknownOutcome, Message: err.Error() + "; " + unknownAdvice}
	}
	return &record.Error{Kind: record.KindResponse, Message: err.Error()}
}

func (j *jobRun) recordFailure(e *exchange, failure *record.Error) {
	records := j.records(e)
	for i := range records {
		records[i].Error = failure
	}
	j.write(records)
}

// recordInDoubt gives a line to a write that was under way when the run was cut off.
func (j *jobRun) recordInDoubt(item *spec.Item, note *store.Note) {
	r := j.recordOf(item, 1)
	r.Method, r.URL, r.Fingerprint, r.Attempts = j.Method, note.URL, note.Fingerprint, 1
	r.Error = &record.Error{Kind: record.KindUnknownOutcome, Message: "the run was cut off before the answer was recorded; " + unknownAdvice}
	j.write([]record.Record{r})
}

func (j *jobRun) recordOf(item *spec.Item, page int) record.Record {
	r := record.Record{Job: j.Name, Key: item.Key, Page: page, Row: item.Row, Input: item.Input(), Sandbox: j.run.opts.Sandbox != nil}
	if j.Parent != nil {
		r.Parent = &record.Parent{Job: j.Parent.Name, Key: item.ParentKey}
	}
	return r
}

// records gives a line for each of the call's items, with the body on the first.
func (j *jobRun) records(e *exchange) []record.Record {
	call, response := e.call, e.reply.response
	if e.reply.forToken {
		response = nil
	}
	records := make([]record.Record, len(call.Items))
	for i, item := range call.Items {
		r := &records[i]
		*r = j.recordOf(item, call.Page)
		r.Method, r.URL, r.Fingerprint = j.Method, call.Request.URL, call.Fingerprint(item)
		r.Attempts, r.StartedAt, r.Duration = e.attempts, e.reply.sent, e.reply.took
		if response != nil {
			r.Status, r.Header, r.Redacted = response.Status, response.Header, e.reply.redacted
		}
	}
	if response != nil && e.reply.err == nil && j.StoreBody {
		records[0].Body, records[0].BodyForm = response.Body, bodyForm(response)
	}
	return records
}

func bodyForm(response *spec.Response) record.BodyForm {
	mediaType, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
	switch {
	case strings.EqualFold(strings.TrimSpace(mediaType), "application/marc"):
		return record.BinaryBody
	case response.IsJSON():
		return record.JSONBody
	}
	return record.TextBody
}

// write appends records in one piece, counts them and passes them down the chain. It reports whether it could.
func (j *jobRun) write(records []record.Record) bool {
	buffer := lineBuffers.Get().(*[]byte)
	lines := (*buffer)[:0]
	for i := range records {
		r := &records[i]
		r.OK = r.Error == nil
		j.run.blankRecord(r)
		lines = r.Append(lines)
	}
	err := j.run.output.results.Append(lines)
	if cap(lines) <= largestPooledBuffer {
		*buffer = lines
		lineBuffers.Put(buffer)
	}
	if err != nil {
		j.run.abort(fmt.Errorf("the results cannot be written: %w", err))
		return false
	}
	for i := range records {
		r := &records[i]
		if r.Next == nil {
			j.tally.settle(r.Row, j.tally.causeOf(r.Error), false)
		}
		if !r.OK {
			continue
		}
		if err := j.feed(r); err != nil {
			j.run.abort(err)
		}
	}
	return true
}

// blankRecord covers what did not come from the response: a row or a url can hold a key too.
func (c *client) blankRecord(r *record.Record) {
	var inURL, inInput, inRows bool
	r.URL, inURL = c.secrets.String(r.URL, "")
	r.Input, inInput = c.secrets.Bytes(r.Input, "")
	r.Rows, inRows = c.secrets.Bytes(r.Rows, "")
	r.Redacted = r.Redacted || inURL || inInput || inRows
	if r.Error != nil {
		r.Error = &record.Error{Kind: r.Error.Kind, Message: c.scrub(r.Error.Message)}
	}
}
