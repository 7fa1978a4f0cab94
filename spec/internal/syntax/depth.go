package syntax

// Depth is counted in tenths of a level. Whatever makes the parser recurse
// costs a level. A binary operator or an attribute costs a step: the parser
// loops over those, and only evaluation recurses.
const (
	step     = 1
	level    = 10 * step
	maxDepth = 200*level + level - step
)

// A context says how the text inside a frame is read.
type context int

const (
	inBody       context = iota // a file, block or object: a line ends an item
	inExpression                // brackets, or a for expression: lines do not matter
	inSequence                  // ${ } or %{ }
	inQuotes
	inHeredoc
	inTemplate // a template file
)

// A frame is one open bracket or template. It estimates how high the syntax
// tree of its contents is, one item (an argument, an element) at a time.
type frame struct {
	context context
	closer  byte
	start   int  // offset of the opener
	index   bool // the brackets follow an operand, as in a[0]

	marker []byte // the word that ends a heredoc
	pieces int    // literal pieces of a template so far

	base    int // depth of the frame itself
	chain   int // operators, or open directives, that join this item's operands
	operand int // height of the current operand
	tallest int // height of the tallest earlier operand of this item
	height  int // height of the tallest earlier item
}

func (f *frame) itemHeight() int { return f.chain + max(f.operand, f.tallest) }

// join notes an operator between two operands.
func (f *frame) join(cost int) {
	f.chain += cost
	f.tallest, f.operand = max(f.tallest, f.operand), 0
}

func (f *frame) endItem() {
	f.height = max(f.height, f.itemHeight())
	f.chain, f.operand, f.tallest = 0, 0, 0
}

func (s *scanner) top() *frame { return &s.stack[len(s.stack)-1] }

// push opens f, whose opener is the next size bytes.
func (s *scanner) push(f frame, size int) {
	parent := s.top()
	f.start, f.base = s.pos, parent.base+parent.chain+parent.operand+level
	if f.context == inSequence {
		f.base -= level // the template around it has paid
	}
	s.stack = append(s.stack, f)
	s.pos += size
	s.last = opener
}

// pop closes the innermost frame, which becomes part of its parent's operand.
func (s *scanner) pop() {
	f := s.top()
	f.endItem()
	s.stack = s.stack[:len(s.stack)-1]
	s.last = operand
	switch parent := s.top(); {
	case f.context == inSequence:
		parent.height = max(parent.height, parent.chain+f.height)
	case f.index:
		parent.operand = max(parent.operand, f.height) + level
	default:
		parent.operand += f.height + level
	}
}
