package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/wsbatch/wsbatch/cmd/wsbatch/internal/report"
	"github.com/wsbatch/wsbatch/spec"
)

// A junitFile is the value of --junit. Its methods do nothing if it is empty.
type junitFile string

func (j *junitFile) addTo(cmd *cobra.Command) {
	cmd.Flags().StringVar((*string)(j), "junit", "", "write a JUnit XML report to `FILE`, for GitHub or GitLab")
}

// begin finds an unusable path before anything is sent. Its report stands if the process is killed.
func (j junitFile) begin(cmd *cobra.Command, plan *spec.Plan, sandbox bool) error {
	if j == "" {
		return nil
	}
	if err := checkReplaceable(string(j), plan); err != nil {
		return err
	}
	return j.write(report.RefusalJUnit(cmd.CommandPath(), sandbox, errors.New("the command did not reach its end")))
}

// refuse reports why a command that has begun could not start its work, and returns that error.
func (j junitFile) refuse(cmd *cobra.Command, sandbox bool, why error) error {
	_ = j.write(report.RefusalJUnit(cmd.CommandPath(), sandbox, why)) // the report from begin stands, and is a failure too
	return why
}

func (j junitFile) write(content []byte, err error) error {
	if j == "" || err != nil {
		return err
	}
	return replaceFile(string(j), sharedFile, writing(content))
}
