package runner

import (
	"cmp"
	"regexp"
	"slices"
	"sync"

	"github.com/wsbatch/wsbatch/runner/internal/record"
)

const (
	maxCauses    = 200
	rowsPerCause = 5
	otherCauses  = "other causes"
)

// A tally counts the items of one job. It is safe for concurrent use.
type tally struct {
	mu     sync.Mutex
	counts JobSummary
	causes map[record.Error]*Cause
}

func (t *tally) update(change func(*JobSummary)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	change(&t.counts)
}

// settle moves an item from left to ok, or to failed if it has a cause.
func (t *tally) settle(row int, cause *Cause, earlier bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.counts.Left--
	if earlier {
		t.counts.Earlier++
	}
	if cause == nil {
		t.counts.OK++
		return
	}
	t.counts.Failed++
	cause.Count++
	if at, seen := slices.BinarySearch(cause.Rows, row); !seen && at < rowsPerCause {
		cause.Rows = slices.Insert(cause.Rows, at, row)
		cause.Rows = cause.Rows[:min(len(cause.Rows), rowsPerCause)]
	}
}

// particulars matches what differs between two failures of one cause: quoted values, and identifiers. A status at
// the start and a line of the plan at the end stay.
var particulars = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|line \d+\)|^\d{3}\b|[\w-]*\d[\w-]*|…`)

// generalize blanks a message's particulars, except those that stand in the same place in shared.
func generalize(message string, shared []string) string {
	i := -1
	return particulars.ReplaceAllStringFunc(message, func(part string) string {
		switch i++; {
		case i < len(shared) && shared[i] == part:
			return part
		case part[0] == '"':
			return `"…"`
		case part[len(part)-1] == ')', len(part) == 3 && message[:3] == part:
			return part
		}
		return "…"
	})
}

// causeOf gives the group that a failure belongs to, without counting it. It is nil for no failure.
func (t *tally) causeOf(failure *record.Error) *Cause {
	if failure == nil {
		return nil
	}
	group := record.Error{Kind: failure.Kind, Message: generalize(failure.Message, nil)}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.causes[group] == nil && len(t.causes) >= maxCauses {
		group.Message = otherCauses
	}
	cause := t.causes[group]
	switch {
	case cause == nil:
		if t.causes == nil {
			t.causes = map[record.Error]*Cause{}
		}
		cause = &Cause{Kind: string(failure.Kind), Message: failure.Message}
		t.causes[group] = cause
	case group.Message == otherCauses:
		cause.Message = otherCauses
	case cause.Message != failure.Message:
		cause.Message = generalize(failure.Message, particulars.FindAllString(cause.Message, -1))
	}
	return cause
}

func (t *tally) progress() JobSummary {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.counts
}

// summary may be called once the job has ended.
func (t *tally) summary() JobSummary {
	summary := t.progress()
	for _, cause := range t.causes {
		if cause.Count > 0 {
			summary.Causes = append(summary.Causes, *cause)
		}
	}
	slices.SortFunc(summary.Causes, func(a, b Cause) int {
		return cmp.Or(cmp.Compare(b.Count, a.Count), slices.Compare(a.Rows, b.Rows), cmp.Compare(a.Message, b.Message))
	})
	return summary
}
