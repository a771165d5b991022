package main

import (
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"math"
	"strconv"
	"strings"
)

// declareConstant defines a package's constant once, and returns its name in C.
func (t *translator) declareConstant(c *types.Const) string {
	name := qualified(c)
	if !t.declared[name] {
		t.declared[name] = true
		value := c.Val().ExactString()
		if c.Val().Kind() == constant.Int && constant.Compare(c.Val(), token.GTR, constant.MakeInt64(math.MaxInt64)) {
			value += "UL"
		}
		fmt.Fprintf(&t.headerOf(c).names, "#define %s (%s)\n", name, value)
	}
	return name
}

// constant translates a constant expression. It keeps the names wherever C computes the same value
// from them. Elsewhere it writes the value, with the Go in a comment.
//
// The result may be a C int although Go's type is wider. The other operand then decides the width.
func (t *translator) constant(e ast.Expr) string {
	info := t.pkg.TypesInfo.Types[e]
	if info.Value.Kind() == constant.String {
		return t.stringLiteral(constant.StringVal(info.Value), e.Pos())
	}
	if !t.hasNames(e) {
		return t.literal(info, e.Pos())
	}
	if text := t.inInts(e); text != "" {
		return text
	}
	if name := t.constantName(e); name != "" && info.Value.Kind() == constant.Bool {
		return name
	} else if name != "" {
		return fmt.Sprintf("((%s)%s)", t.typeName(info.Type, e.Pos()), name)
	}
	return fmt.Sprintf("%s /* %s */", t.literal(info, e.Pos()), strings.ReplaceAll(types.ExprString(e), "*/", "* /"))
}

func (t *translator) stringLiteral(text string, at token.Pos) string {
	if strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '?' }) {
		return t.refuse(at, "a string that C might read otherwise")
	}
	return strconv.Quote(text)
}

// literal gives a value its Go type, which decides the width of the arithmetic around it.
func (t *translator) literal(info types.TypeAndValue, at token.Pos) string {
	text := info.Value.ExactString()
	if info.Value.Kind() == constant.Bool {
		return text
	}
	text += map[string]string{"uint32_t": "U", "uint64_t": "UL", "uintptr_t": "UL", "int64_t": "L"}[t.typeName(info.Type, at)]
	if constant.Sign(info.Value) < 0 {
		return "(" + text + ")"
	}
	return text
}

func (t *translator) hasNames(e ast.Expr) bool {
	for node := range ast.Preorder(e) {
		if name, ok := node.(*ast.Ident); ok {
			if c, ok := t.pkg.TypesInfo.Uses[name].(*types.Const); ok && c.Pkg() != nil {
				return true
			}
		}
	}
	return false
}

var limitNames = map[string]string{
	"MinInt32": "INT32_MIN", "MaxInt32": "INT32_MAX", "MaxUint32": "UINT32_MAX",
	"MinInt64": "INT64_MIN", "MaxInt64": "INT64_MAX", "MaxUint64": "UINT64_MAX",
}

// constantName returns C's name for the constant that e names, or "" if there is none.
func (t *translator) constantName(e ast.Expr) string {
	e = ast.Unparen(e)
	if selector, ok := e.(*ast.SelectorExpr); ok {
		e = selector.Sel
	}
	name, _ := e.(*ast.Ident)
	c, ok := t.pkg.TypesInfo.Uses[name].(*types.Const)
	switch {
	case !ok || c.Pkg() == nil || c.Parent() != c.Pkg().Scope() || !isIntegerOrBool(c.Type()):
		return ""
	case c.Pkg().Path() == "syscall" && isErrno(c.Type()):
		return c.Name()
	case c.Pkg().Path() == "math":
		return limitNames[c.Name()]
	case t.headers[c.Pkg().Path()] != nil:
		return t.declareConstant(c)
	}
	return ""
}

// inInts translates e if the value of each of its parts fits a C int, and otherwise returns "".
func (t *translator) inInts(e ast.Expr) string {
	e = ast.Unparen(e)
	value := t.pkg.TypesInfo.Types[e].Value
	if value == nil || value.Kind() != constant.Int {
		return ""
	}
	if n, exact := constant.Int64Val(value); !exact || n < -math.MaxInt32 || n > math.MaxInt32 {
		return ""
	}
	if !t.hasNames(e) {
		if constant.Sign(value) < 0 {
			return "(" + value.ExactString() + ")"
		}
		return value.ExactString()
	}
	switch e := e.(type) {
	case *ast.CallExpr:
		if t.pkg.TypesInfo.Types[e.Fun].IsType() {
			return t.inInts(e.Args[0])
		}
	case *ast.UnaryExpr:
		if x := t.inInts(e.X); x != "" {
			return "(" + inC(e.Op, true) + x + ")"
		}
	case *ast.BinaryExpr:
		if isShift(e.Op) && (constant.Sign(value) < 0 || !t.isBelow(e.Y, 31)) {
			return ""
		}
		if x, y := t.inInts(e.X), t.inInts(e.Y); x != "" && y != "" {
			return "(" + x + inC(e.Op, false) + y + ")"
		}
	}
	return t.constantName(e)
}

func isIntegerOrBool(of types.Type) bool {
	return of.Underlying().(*types.Basic).Info()&(types.IsInteger|types.IsBoolean) != 0
}
