package export

import "github.com/wsbatch/wsbatch/runner/internal/record"

// maxRow bounds the memory that a damaged row number can claim.
const maxRow = 20_000_000

// chains notes which rows of the input each job has a line for.
type chains map[string]*link

type link struct {
	parent string
	rows   []bool
}

func (c chains) add(r *record.Record) {
	l := c[r.Job]
	if l == nil {
		l = &link{}
		c[r.Job] = l
	}
	if r.Parent != nil {
		l.parent = r.Parent.Job
	}
	if r.Row >= 0 && r.Row < maxRow {
		l.rows = append(l.rows, make([]bool, max(0, r.Row+1-len(l.rows)))...)
		l.rows[r.Row] = true
	}
}

// dropped names the job that starts the chain to job, and counts its rows that did not get that far.
func (c chains) dropped(job string) (first string, rows int) {
	if c[job] == nil {
		return job, 0
	}
	first = job
	for range c { // so that a loop of parents ends
		if parent := c[first].parent; c[parent] != nil {
			first = parent
		}
	}
	reached := c[job].rows
	for row, started := range c[first].rows {
		if started && (row >= len(reached) || !reached[row]) {
			rows++
		}
	}
	return first, rows
}
