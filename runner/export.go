package runner

import (
	"io"

	"github.com/wsbatch/wsbatch/runner/internal/export"
	"github.com/wsbatch/wsbatch/runner/internal/store"
)

// ExportOptions say what to export.
type ExportOptions struct {
	// Format is csv, xlsx, jsonl or raw.
	Format string
	// Job may be empty if the results hold only one.
	Job       string
	OnWarning func(string)
}

// Export writes one job of a results file to w, in the order of its input. It needs neither the plan nor a secret.
func Export(w io.Writer, results string, opts ExportOptions) error {
	if err := export.Write(w, results, export.Options{Format: opts.Format, Job: opts.Job, Warn: opts.OnWarning}); err != nil {
		return err
	}
	switch state, found, err := store.ReadState(results); {
	case opts.OnWarning == nil:
	case err != nil:
		opts.OnWarning("there is no telling whether the run is finished: " + err.Error())
	case found && !state.Finished:
		opts.OnWarning("the run is unfinished, so the items not yet sent are missing; wsbatch apply --resume continues it")
	}
	return nil
}
