package spec

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/wsbatch/wsbatch/spec/internal/address"
	"github.com/wsbatch/wsbatch/spec/internal/eval"
)

// A urlTemplate keeps a url's own text apart from what rows put into it, so that those stay data.
type urlTemplate []urlPart

// A urlPart is the plan's own text, one component from a row, a whole URL from a row, or a choice of templates.
type urlPart struct {
	text            string
	component, link *eval.Expr
	condition       *eval.Expr
	then, otherwise urlTemplate
}

// decodeURL reports false if some part of the template is wrong or not yet known.
func (d *decoder) decodeURL(syntax hclsyntax.Expression, roots eval.Roots) (urlTemplate, bool) {
	if isConstant(syntax) {
		text, ok := d.constantText(d.compile(syntax, roots))
		if err := address.CheckEscapes(text); err != nil {
			d.errorf(syntax.Range(), "Invalid url", "%s.", err)
			return nil, false
		}
		if strings.Contains(text, "#") {
			d.errorf(syntax.Range(), "Invalid url", "What follows a # is never sent. Write the character as %%23, or put the value in query.")
			return nil, false
		}
		return urlTemplate{{text: text}}, ok
	}
	switch e := syntax.(type) {
	case *hclsyntax.ParenthesesExpr:
		return d.decodeURL(e.Expression, roots)
	case *hclsyntax.ConditionalExpr:
		then, thenOK := d.decodeURL(e.TrueResult, roots)
		otherwise, otherwiseOK := d.decodeURL(e.FalseResult, roots)
		return urlTemplate{{condition: d.compile(e.Condition, roots), then: then, otherwise: otherwise}}, thenOK && otherwiseOK
	case *hclsyntax.TemplateExpr:
		return d.decodeURLParts(e.Parts, roots)
	}
	link := d.compile(syntax, roots)
	if _, failed := link.Constant(); !failed && !link.IsReference() {
		d.errorf(syntax.Range(), "Row values in a computed url",
			`There is no telling which part of this is data. Write the url as a template, such as "https://host/path/${each.value.id}", `+
				"where each value is percent-encoded for you, or as a choice between templates.")
	}
	return urlTemplate{{link: link}}, link.IsReference()
}

func (d *decoder) decodeURLParts(parts []hclsyntax.Expression, roots eval.Roots) (urlTemplate, bool) {
	var template urlTemplate
	ok := true
	for _, part := range parts {
		_, isChoice := part.(*hclsyntax.ConditionalExpr)
		if isConstant(part) || isChoice && strings.HasPrefix(d.source(part.Range()), "%{") {
			// The text inside an %{ if } directive is the plan's own.
			nested, nestedOK := d.decodeURL(part, roots)
			template, ok = append(template, nested...), ok && nestedOK
			continue
		}
		_ = hclsyntax.VisitAll(part, func(node hclsyntax.Node) hcl.Diagnostics {
			if call, isCall := node.(*hclsyntax.FunctionCallExpr); isCall && call.Name == "urlencode" {
				d.errorf(call.Range(), "Needless urlencode", "Row values in a url are already percent-encoded, so this would encode twice. Remove urlencode().")
			}
			return nil
		})
		template = append(template, urlPart{component: d.compile(part, roots)})
	}
	return template, ok
}

// starts lists how the URL can begin before a row has any say, with rowMark where one does.
func (t urlTemplate) starts(prefix string) []string {
	for i, part := range t {
		if _, settled := originOf(prefix); settled {
			break
		}
		switch {
		case part.condition != nil:
			rest := t[i+1:]
			return append(slices.Concat(part.then, rest).starts(prefix), slices.Concat(part.otherwise, rest).starts(prefix)...)
		case part.link != nil:
			return []string{"https://" + rowMark}
		case part.component != nil:
			return []string{prefix + rowMark}
		}
		prefix += part.text
	}
	return []string{prefix}
}

const rowMark = "\x00"

// originOf gives the start of a URL up to the end of its host, and whether that end was seen.
func originOf(start string) (string, bool) {
	scheme, rest, found := strings.Cut(start, "://")
	if end := strings.IndexAny(rest, "/?"); found && end >= 0 {
		return scheme + "://" + rest[:end], true
	}
	return start, false
}

// reach works out where the template's requests may go.
func (t urlTemplate) reach(c *Credential) (address.Reach, error) {
	reach := address.Reach{Hosts: c.hosts, AllowHTTP: c.allowHTTP}
	const needsHosts = `; a credential goes only to one fixed origin, unless it lists where it may go, as in hosts = ["*.share.worldcat.org"]`
	for i, start := range t.starts("") {
		origin, _ := originOf(strings.TrimSpace(start))
		if strings.HasSuffix(origin, rowMark) {
			if !strings.Contains(origin, "://") {
				return reach, errors.New("a url template starts with https://, since a row's value is encoded as one component; for a column of whole URLs write url = each.value.COLUMN")
			}
			if c.hosts == nil {
				return reach, errors.New("a row would choose the host of this url" + needsHosts)
			}
			continue
		}
		u, err := address.Parse(origin)
		if err != nil {
			return reach, err
		}
		if i > 0 && u != reach.Home && c.hosts == nil {
			return reach, fmt.Errorf("a row would choose between %s and %s%s", reach.Home.Origin(), u.Origin(), needsHosts)
		}
		if i == 0 {
			reach.Home = u
		}
		if err := reach.Check(u); err != nil {
			return reach, err
		}
	}
	return reach, nil
}

// A urlBuilder notes where each row value starts, to check the path segments that they land in.
type urlBuilder struct {
	text   []byte
	values []urlValue
}

type urlValue struct {
	offset int
	expr   *eval.Expr
}

func (t urlTemplate) render(s *eval.Scope) (address.URL, error) {
	b := urlBuilder{text: make([]byte, 0, 160)}
	if err := b.add(t, s); err != nil {
		return address.URL{}, err
	}
	raw := string(b.text)
	path, _, _ := strings.Cut(raw, "?")
	for _, value := range b.values {
		if value.offset > len(path) {
			break
		}
		segment, _, _ := strings.Cut(path[strings.LastIndexByte(path[:value.offset], '/')+1:], "/")
		if segment == "" || segment == "." || segment == ".." {
			return address.URL{}, value.expr.Locate(fmt.Errorf("the value %q would change which path is requested; fill in the cell, or leave the row out with where", segment))
		}
	}
	return address.Parse(strings.TrimSpace(raw))
}

func (b *urlBuilder) add(t urlTemplate, s *eval.Scope) error {
	for _, part := range t {
		switch {
		case part.condition != nil:
			holds, err := part.condition.Bool(s)
			if err != nil {
				return err
			}
			chosen := part.otherwise
			if holds {
				chosen = part.then
			}
			if err := b.add(chosen, s); err != nil {
				return err
			}
		case part.component != nil:
			text, err := part.component.Text(s)
			if err != nil {
				return err
			}
			b.values = append(b.values, urlValue{len(b.text), part.component})
			b.text = append(b.text, address.Escape(text)...)
		case part.link != nil:
			text, err := part.link.Text(s)
			if err != nil {
				return err
			}
			if address.HasDotSegment(text) {
				return part.link.Locate(fmt.Errorf("%q has . or .. as a path segment; write the path out in full", text))
			}
			b.text = append(b.text, text...)
		default:
			b.text = append(b.text, part.text...)
		}
	}
	return nil
}
