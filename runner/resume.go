package runner

import (
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/wsbatch/wsbatch/runner/internal/record"
	"github.com/wsbatch/wsbatch/runner/internal/store"
)

// recall reads what the earlier parts of a run left. It changes nothing on disk.
func (r *run) recall(ctx context.Context) error {
	for _, job := range r.jobs {
		job.past = newPast()
	}
	strays, err := r.recallResults(ctx)
	if err != nil {
		return err
	}
	path := r.output.path
	var hasJournal bool
	r.output.journalSize, hasJournal, err = store.ReadJournal(path, func(note store.Note) {
		if job := r.job(note.Job); job != nil && !job.Idempotent {
			job.past.addNote(note)
		}
	})
	if err != nil {
		return err
	}
	for _, job := range r.jobs {
		switch begun := len(job.past.items) > 0; {
		case job.Idempotent:
		case begun && !hasJournal && !r.output.state.Finished:
			return fmt.Errorf("%s.journal is missing, so there is no telling which writes of job %q were under way when the run stopped. "+
				"Put it back; or check the items that have no result at the service, then create it as an empty file", path, job.Name)
		case !begun && len(strays) > 0 && r.output.state.Plan == r.plan.Identity():
			return fmt.Errorf("%s holds results of job %q, which the plan no longer has, and none of job %q. "+
				"If it was renamed, its writes would be sent twice: name it as before, or start a new results file", path, strays[0], job.Name)
		}
	}
	for _, name := range strays {
		r.warn(fmt.Sprintf("%s also holds results of job %q, which is not part of this run; they are kept", path, name))
	}
	return nil
}

// recallResults returns the jobs in the file that are not in the plan.
func (r *run) recallResults(ctx context.Context) (strays []string, err error) {
	path := r.output.path
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	end, err := record.Scan(file, path, record.Outcome, func(line *record.Line) error {
		job := r.job(line.Record.Job)
		switch {
		case line.Record.Sandbox != (r.opts.Sandbox != nil):
			return mixingError(path, line.Record.Sandbox)
		case job == nil && !slices.Contains(strays, line.Record.Job):
			strays = append(strays, line.Record.Job)
		case job != nil && job.past.addLine(line, &job.tally) && line.Record.OK && len(job.feeds) > 0:
			whole, err := record.Parse(line.Bytes, record.Data)
			if err != nil {
				return fmt.Errorf("%s line %d: %w. Delete that line, and its item will be sent again", path, line.Number, err)
			}
			return job.feed(&whole)
		}
		return ctx.Err()
	})
	r.output.size = end.Size
	return strays, err
}

func mixingError(path string, holdsRehearsal bool) error {
	if holdsRehearsal {
		return fmt.Errorf("%s holds a rehearsal, which a real run cannot continue. Name another file with --out, or add --sandbox", path)
	}
	return fmt.Errorf("%s does not hold a rehearsal, and --sandbox never touches real results. Name another file with --out", path)
}
