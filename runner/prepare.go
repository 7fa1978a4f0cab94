package runner

import (
	"context"
	"errors"
	"slices"

	"github.com/wsbatch/wsbatch/runner/internal/spool"
	"github.com/wsbatch/wsbatch/spec"
)

// prepare does all that can refuse a run, and only then opens its results.
func (r *run) prepare(ctx context.Context) error {
	if err := r.output.locate(); err != nil {
		return err
	}
	if err := r.fixPlan(); err != nil {
		return err
	}
	if err := r.makeJobs(); err != nil {
		return err
	}
	if r.output.resumed {
		if err := r.recall(ctx); err != nil {
			return err
		}
	}
	writes, err := r.surveyJobs(ctx)
	if err != nil {
		return err
	}
	if err := r.connectJobs(ctx); err != nil {
		return err
	}
	for i := range writes {
		writes[i].FirstURL = r.scrub(writes[i].FirstURL)
	}
	if len(writes) > 0 && (r.opts.Approve == nil || !r.opts.Approve(writes)) {
		return ErrNotApproved
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return r.output.open()
}

// fixPlan gives run.* its values: those that the run began with, else those of the saved plan, else new ones.
func (r *run) fixPlan() error {
	state, saved := &r.output.state, r.opts.SavedPlan
	if saved != "" && !r.output.hadState {
		values, recorded, err := spec.SavedRun(saved)
		if err != nil {
			return err
		}
		if recorded {
			state.LastSuccess = values.LastSuccess
		}
		if !values.StartedAt.IsZero() {
			state.StartedAt = values.StartedAt
		}
	}
	// Even without run.*, this gives jobs of our own, which note the fields that they miss.
	plan, err := r.plan.At(spec.Run{StartedAt: state.StartedAt, LastSuccess: state.LastSuccess})
	if err != nil {
		return err
	}
	if r.plan = plan; saved != "" {
		return plan.CheckSaved(saved)
	}
	return nil
}

func (r *run) makeJobs() error {
	for _, declared := range r.plan.Jobs {
		job := &jobRun{Job: declared, run: r, active: true, done: make(chan struct{})}
		job.tally.counts = JobSummary{Name: job.Name, Left: job.Size()}
		if job.Parent != nil {
			var err error
			if job.source, err = spool.New(); err != nil {
				return err
			}
			parent := r.job(job.Parent.Name)
			parent.feeds = append(parent.feeds, job.source)
		}
		r.jobs = append(r.jobs, job)
	}
	return nil
}

// surveyJobs finds which jobs have anything to send, and returns the writes that need approval.
func (r *run) surveyJobs(ctx context.Context) ([]Writes, error) {
	var writes []Writes
	for _, job := range r.jobs {
		if job.ReadOnly && !r.output.resumed {
			continue
		}
		due, err := job.survey(ctx)
		if err != nil {
			return nil, err
		}
		due.More = job.Parent != nil && r.job(job.Parent.Name).active
		job.active = due.Items > 0 || due.More
		if job.active && !job.ReadOnly && (r.opts.SavedPlan == "" || job.Parent != nil) {
			writes = append(writes, due)
		}
	}
	return writes, nil
}

// connectJobs reads secrets only if something is to be sent, and reports all that are missing at once.
func (r *run) connectJobs(ctx context.Context) error {
	if !slices.ContainsFunc(r.jobs, func(job *jobRun) bool { return job.active }) {
		return nil
	}
	if err := r.connect(ctx, r.plan); err != nil {
		return err
	}
	var missing spec.Diagnostics
	for _, job := range r.jobs {
		if !job.active {
			continue
		}
		job.session = r.sessions[job.Credential.Name]
		err := r.unresolved[job.Credential.Name]
		diagnostics, ok := errors.AsType[spec.Diagnostics](err)
		if err != nil && !ok {
			return err
		}
		for _, d := range diagnostics {
			if !slices.Contains(missing, d) {
				missing = append(missing, d)
			}
		}
	}
	if len(missing) > 0 {
		return missing
	}
	return nil
}
