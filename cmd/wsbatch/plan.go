package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/wsbatch/wsbatch/cmd/wsbatch/internal/report"
	"github.com/wsbatch/wsbatch/runner"
	"github.com/wsbatch/wsbatch/spec"
)

type planOptions struct {
	planFlags
	json bool
	out  string
}

func (a *app) planCommand() *cobra.Command {
	var opts planOptions
	cmd := &cobra.Command{
		Use:   "plan [PATH]",
		Short: "Show what a plan would send, and the time and quota it needs",
		Long: `Show how the input tables were read, the requests of each job, which are writes,
the rows that cannot be sent, and the time and quota needed. It needs no secret and no network.

The lines of --json and --out are the same on every machine, so they can be kept in version
control. apply --plan sends exactly those requests, or nothing.`,
		Example: `  wsbatch plan
  wsbatch plan --json | jq -r .url
  wsbatch plan --out reviewed.plan && wsbatch apply --plan reviewed.plan`,
		RunE: func(_ *cobra.Command, args []string) error { return a.plan(opts, args) },
	}
	cmd.Flags().BoolVar(&opts.json, "json", false, "print one line of JSON per request")
	cmd.Flags().StringVar(&opts.out, "out", "", "save those lines in `FILE`, for apply --plan")
	opts.addTo(cmd)
	return cmd
}

func (a *app) plan(opts planOptions, args []string) error {
	plan, err := opts.load(args)
	if err != nil {
		return err
	}
	a.printWarnings(plan)
	if plan.UsesRun() {
		run, err := runner.NextRun(plan, runner.Options{})
		if err != nil {
			return err
		}
		if plan, err = plan.At(run); err != nil {
			return err
		}
	}
	if opts.out == standardOutput {
		opts.out, opts.json = "", true
	}
	surveys, err := a.survey(plan, opts)
	if err != nil {
		return err
	}
	if !opts.json {
		a.out.Printf("%s", report.Plan(plan, surveys))
	}
	for _, s := range surveys {
		if opts.json && s.Unsendable > 0 {
			a.log.Printf("Warning: in job %q, %s", s.Job.Name, report.Unsendable(s))
		}
	}
	if opts.out != "" {
		a.log.Printf("Saved. Send exactly these requests with: wsbatch apply %s", opts.again(args, "--plan", opts.out))
	}
	return nil
}

func (a *app) survey(plan *spec.Plan, opts planOptions) (surveys []spec.JobSurvey, err error) {
	list := func(w io.Writer) (err error) {
		surveys, err = plan.Survey(w)
		return err
	}
	switch {
	case opts.out != "" && opts.json:
		err = writeFile(opts.out, sharedFile, plan, func(file io.Writer) error {
			return a.writeData(func(stdout io.Writer) error { return list(io.MultiWriter(file, stdout)) })
		})
	case opts.out != "":
		err = writeFile(opts.out, sharedFile, plan, list)
	case opts.json:
		err = a.writeData(list)
	default:
		err = list(nil)
	}
	return surveys, err
}
