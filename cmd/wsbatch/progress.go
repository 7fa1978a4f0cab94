package main

import (
	"time"

	"github.com/wsbatch/wsbatch/cmd/wsbatch/internal/console"
	"github.com/wsbatch/wsbatch/cmd/wsbatch/internal/report"
	"github.com/wsbatch/wsbatch/runner"
)

// Off a terminal, the time between progress lines doubles from the first of these up to the second.
const firstPlainLine, rarestPlainLine = 5 * time.Second, 5 * time.Minute

// showProgress draws bars on a terminal, unless results are being printed there, and otherwise plain lines.
func (a *app) showProgress(streaming bool) func([]runner.JobSummary) {
	var progress report.Progress
	bars := a.log.Columns() > 0 && !streaming
	interval, last := firstPlainLine, time.Now()
	return func(jobs []runner.JobSummary) {
		now := time.Now()
		progress.Add(now, jobs)
		if bars {
			a.log.SetStatus(progress.Bars(a.log.Columns()))
		} else if now.Sub(last) >= interval {
			interval, last = min(2*interval, rarestPlainLine), now
			for _, line := range progress.Plain() {
				a.log.Printf("%s", line)
			}
		}
	}
}

func (a *app) trace(attempt runner.Attempt) { a.log.Printf("%s", report.Attempt(attempt)) }

func (a *app) warn(warning string) { a.log.Printf("Warning: %s", console.Line(warning)) }
