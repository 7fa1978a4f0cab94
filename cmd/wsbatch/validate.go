package main

import (
	"github.com/spf13/cobra"

	"github.com/wsbatch/wsbatch/cmd/wsbatch/internal/report"
)

func (a *app) validateCommand() *cobra.Command {
	var flags planFlags
	cmd := &cobra.Command{
		Use:   "validate [PATH]",
		Short: "Report every error in a plan and its input tables",
		Long: `Report every error in a plan and its input tables, with its place and a fix.
PATH is a folder of *.hcl files or one file. It needs no secret and no network.`,
		Example: `  wsbatch validate
  wsbatch validate plans/holdings --var-file production.vars`,
		RunE: func(_ *cobra.Command, args []string) error {
			plan, err := flags.load(args)
			if err != nil {
				return err
			}
			a.printWarnings(plan)
			a.log.Printf("Valid: %s, %s, %s.", report.Count(len(plan.Jobs), "job"),
				report.Count(len(plan.Credentials), "credential"), report.Count(len(plan.Inputs), "input"))
			return nil
		},
	}
	flags.addTo(cmd)
	return cmd
}
