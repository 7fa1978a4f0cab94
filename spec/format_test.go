package spec

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	untidy = "# why\njob \"é\"   {\nurl=\"x\" // here\n      body = <<EOT\n   as  it is\nEOT\n}\n"
	tidy   = "# why\njob \"é\" {\n  url  = \"x\" // here\n  body = <<EOT\n   as  it is\nEOT\n}\n"
)

func TestFormatKeepsHowAFileWasSaved(t *testing.T) {
	for name, save := range savedForms {
		t.Run(name, func(t *testing.T) {
			dir := files{"a.hcl": save(untidy), "b.vars": save(tidy), "c.txt": untidy}.write(t)
			got, err := Format(dir)
			must(t, err)
			same(t, got, []Formatted{
				{filepath.Join(dir, "a.hcl"), []byte(untidy), []byte(tidy), []byte(save(tidy))},
				{filepath.Join(dir, "b.vars"), []byte(tidy), []byte(tidy), []byte(save(tidy))},
			})
			onDisk, err := os.ReadFile(got[0].Path)
			must(t, err)
			same(t, string(onDisk), save(untidy))
		})
	}
}

func TestFormatGoesOnPastABadFile(t *testing.T) {
	dir := files{
		"broken.hcl": "job {\n", "deep.hcl": "a = " + strings.Repeat("(", 100_000), "good.hcl": untidy,
		"large.hcl": strings.Repeat(" ", maxFileSize+1), "secret.vars": `key = "swordfish`,
	}.write(t)
	got, err := Format(dir)
	wantError(t, err, "broken.hcl line 1", "Nested too deeply", "4 MiB", "secret.vars line 1")
	same(t, []any{len(got), strings.Contains(fmt.Sprint(err), "swordfish")}, []any{1, false})

	alone, err := Format(filepath.Join(dir, "good.hcl"))
	must(t, err)
	same(t, alone, got)
	_, err = Format(t.TempDir())
	wantError(t, err, "No plan here")
}

func TestBlanksAfterAHeredocsMarker(t *testing.T) {
	const clean = "job \"j\" {\n  credential = credential.open\n  url        = \"https://example.org/\"\n  body       = <<-EOT\n    a <<B \n  EOT\n}\n"
	for _, save := range savedForms {
		folder := files{"a.hcl": save(strings.Replace(clean, "<<-EOT", "<<-EOT \t ", 1)), "b.hcl": openCredential}
		same(t, string(callsOf(t, folder.load(t).Jobs[0])[0].Request.Body), "a <<B \n")
		got, err := Format(folder.write(t))
		must(t, err)
		same(t, string(got[0].Content), save(clean))
	}
}
