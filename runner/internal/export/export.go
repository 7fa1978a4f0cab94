// Package export turns a results file into a table, or joins its bodies.
//
// Results are written as they arrive, and exported in the order of the input.
// Only an index of the lines is held in memory; each is read again when its
// turn comes.
package export

import (
	"bufio"
	"fmt"
	"io"
	"os"
)

// Options says what to export.
type Options struct {
	Format string       // csv, xlsx, jsonl or raw
	Job    string       // may be empty if the results hold only one
	Name   string       // of the file to be made; may be empty
	Warn   func(string) // may be nil
}

var formats = map[string]func(*bufio.Writer, *results) error{
	"csv":   writeCSV,
	"xlsx":  writeXLSX,
	"jsonl": writeJSONL,
	"raw":   writeRaw,
}

// Write exports one job of the results file to w. Whatever is wrong with the
// options or the results is reported before the first byte is written.
func Write(w io.Writer, resultsPath string, opts Options) error {
	write, ok := formats[opts.Format]
	if !ok {
		return fmt.Errorf("there is no export format %q. Use csv, xlsx, jsonl or raw", opts.Format)
	}
	file, err := os.Open(resultsPath)
	if err != nil {
		return fmt.Errorf("cannot read the results: %w", err)
	}
	defer file.Close()

	res := &results{file: file, job: opts.Job, exportName: opts.Name, warn: opts.Warn}
	if err := res.index(); err != nil {
		return err
	}
	// The writer keeps its first error, so a format need check only once per row.
	out := bufio.NewWriterSize(w, 64<<10)
	if err := write(out, res); err != nil {
		return err
	}
	return out.Flush()
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
