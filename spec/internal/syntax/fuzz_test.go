package syntax

import (
	"testing"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

var seeds = []string{
	"job \"a\" {\n  b = { for k, v in c : k => [v.*.d, -1.5e3] if !e }\n} # f\n",
	`a = "b\"$${ %%{ $ % ${~ f("c") ~} %{ if d }e%{ else }%{ endif }"`,
	"a = <<-E\n  $\n  ${<<F\nE\nF\n}E\n  E\n/* \" */ // \"\n",
	"a = <<E \t\n<<F \nE\n",
	"a = é::f(1.e, “b”)\r\n",
}

// The scanner must agree with HCL's lexer on where code is: brackets that it
// took for text would reach the parser uncounted.
func FuzzScanSeesAllCode(f *testing.F) {
	for _, src := range seeds {
		f.Add(src, false)
		f.Add(src+"${", true)
	}
	f.Fuzz(func(t *testing.T, before string, template bool) {
		root, lex := inBody, hclsyntax.LexConfig
		if template {
			root, lex = inTemplate, hclsyntax.LexTemplate
		}
		src, diags := scan([]byte(before+repeat("(", 201)), "f", root)
		tokens, _ := lex(src, "f", hcl.InitialPos)
		if n := len(tokens); n > 201 && tokens[n-202].Type == hclsyntax.TokenOParen && tokens[n-202].Range.Start.Byte == len(before) {
			if diags == nil {
				t.Fatalf("brackets after %q were not counted", before)
			}
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, src := range seeds {
		f.Add(src)
	}
	f.Fuzz(func(t *testing.T, src string) {
		body, diags := Parse([]byte(src), "f")
		for _, d := range diags {
			if at := d.Subject; at == nil || at.Start.Byte > len(src) {
				t.Fatalf("%v has no place in the source", d)
			}
		}
		// HCL lets bad bytes pass in a comment, and has no limits.
		if body != nil || len(src) > 200 || !utf8.ValidString(src) || diags[len(diags)-1].Summary == numberOutOfRange.summary {
			return
		}
		if _, theirs := hclsyntax.ParseConfig([]byte(src), "f", hcl.InitialPos); !theirs.HasErrors() {
			t.Fatalf("valid HCL %q was refused: %v", src, diags)
		}
	})
}
