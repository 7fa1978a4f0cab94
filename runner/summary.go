package runner

import (
	"slices"
	"time"
)

// A Summary tells how a run stands. After a resume, its counts cover the whole run.
type Summary struct {
	// Path is the results file, or empty for a stream.
	Path    string
	Resumed bool
	// Finished says that resuming would send nothing.
	Finished bool
	Jobs     []JobSummary
	// Stops lists what ended the run, or the jobs of one key, early.
	Stops []Stop
	// Requests, which include those for tokens, and Elapsed cover this call of Run alone.
	Requests int
	Elapsed  time.Duration
}

// OK reports whether no item failed and nothing stopped early.
func (s *Summary) OK() bool {
	return len(s.Stops) == 0 && !slices.ContainsFunc(s.Jobs, func(j JobSummary) bool { return j.Failed > 0 })
}

// A JobSummary counts a job's items. One with several pages is ok once its last page is.
type JobSummary struct {
	Name                       string
	OK, Failed, Left, Filtered int
	// Earlier is how many of OK and Failed an earlier part of the run settled.
	Earlier int
	// Requests and Elapsed cover this call of Run alone.
	Requests int
	Elapsed  time.Duration
	// Ended says that the job will send no more in this call.
	Ended bool
	// BlockedBy names a job in its depends_on that did not wholly succeed.
	BlockedBy string
	// Causes groups the failures, the most common first.
	Causes []Cause
}

// A Cause is a group of failures with much the same message.
type Cause struct {
	// Kind is the error.kind of their results.
	Kind    string
	Message string
	Count   int
	// Rows are the first few rows that it struck.
	Rows []int
}

// A Stop is a reason for which items were left unsent.
type Stop struct {
	Reason  StopReason
	Message string
	// ContinueAt is when a spent quota allows requests again, if that is known.
	ContinueAt time.Time
}

// A StopReason is a class of [Stop].
type StopReason string

// The reasons for stopping early.
const (
	Interrupted StopReason = "interrupted" // the context was done
	Rejected    StopReason = "rejected"    // a credential was not accepted
	QuotaSpent  StopReason = "quota"
	Outage      StopReason = "outage"
	FileTrouble StopReason = "file" // results could not be written, or an input could not be read
)
