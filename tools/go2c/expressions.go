package main

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/types/typeutil"
)

func (t *translator) expression(e ast.Expr) string {
	info := t.pkg.TypesInfo.Types[e]
	if info.Value != nil {
		return t.constant(e)
	}
	switch e := e.(type) {
	case *ast.ParenExpr:
		return t.expression(e.X)
	case *ast.Ident:
		if info.IsNil() {
			return "NULL"
		}
		if v, ok := t.pkg.TypesInfo.Uses[e].(*types.Var); ok && v.Kind() != types.PackageVar {
			return e.Name
		}
	case *ast.SelectorExpr:
		if field := t.pkg.TypesInfo.Selections[e]; field != nil && field.Kind() == types.FieldVal && len(field.Index()) == 1 {
			if isPointer(field.Recv()) {
				return t.operand(e.X) + "->" + e.Sel.Name
			}
			return t.operand(e.X) + "." + e.Sel.Name
		}
	case *ast.IndexExpr:
		t.requireOrder(e.X, e.Index)
		return t.operand(e.X) + "[" + t.expression(e.Index) + "]"
	case *ast.StarExpr:
		return "*" + t.operand(e.X)
	case *ast.UnaryExpr:
		return inC(e.Op, true) + t.operand(e.X)
	case *ast.BinaryExpr:
		if e.Op != token.LAND && e.Op != token.LOR {
			t.requireOrder(e.X, e.Y)
		}
		left := t.operand(e.X)
		if isShift(e.Op) && t.pkg.TypesInfo.Types[e.X].Value != nil { // the count does not widen it
			left = fmt.Sprintf("(%s)%s", t.typeName(info.Type, e.Pos()), left)
		}
		return left + inC(e.Op, false) + t.operand(e.Y)
	case *ast.CallExpr:
		return t.call(e)
	case *ast.CompositeLit:
		return t.structLiteral(e)
	}
	return t.refuse(e.Pos(), types.ExprString(e))
}

// inC spells an operator, with spaces around a binary one.
func inC(op token.Token, unary bool) string {
	switch {
	case unary:
		return strings.Replace(op.String(), "^", "~", 1)
	case op == token.AND_NOT:
		return " & ~"
	}
	return " " + op.String() + " "
}

func isShift(op token.Token) bool { return op == token.SHL || op == token.SHR }

// operand adds parentheses, since Go's precedence is not C's.
func (t *translator) operand(e ast.Expr) string {
	e = ast.Unparen(e)
	text := t.expression(e)
	if t.pkg.TypesInfo.Types[e].Value != nil {
		return text // a constant brings its own
	}
	switch e := e.(type) {
	case *ast.Ident, *ast.SelectorExpr, *ast.IndexExpr:
		return text
	case *ast.CallExpr:
		if _, ok := typeutil.Callee(t.pkg.TypesInfo, e).(*types.Func); ok {
			return text
		}
	}
	return "(" + text + ")"
}

func (t *translator) structLiteral(e *ast.CompositeLit) string {
	var fields []string
	var values []ast.Expr
	for _, element := range e.Elts {
		pair, ok := element.(*ast.KeyValueExpr)
		if !ok {
			return t.refuse(element.Pos(), "a literal without field names")
		}
		fields = append(fields, fmt.Sprintf(".%s = %s", pair.Key, t.expression(pair.Value)))
		values = append(values, pair.Value)
	}
	t.requireOrder(values...)
	if fields == nil {
		fields = []string{"0"}
	}
	return fmt.Sprintf("(%s){%s}", t.typeName(t.pkg.TypesInfo.TypeOf(e), e.Pos()), strings.Join(fields, ", "))
}

var atomicBuiltins = map[string]string{
	"Load": "load_n", "Store": "store_n", "Swap": "exchange_n", "Add": "add_fetch", "And": "fetch_and", "Or": "fetch_or",
}

func (t *translator) call(e *ast.CallExpr) string {
	if t.pkg.TypesInfo.Types[e.Fun].IsType() {
		return fmt.Sprintf("(%s)%s", t.typeName(t.pkg.TypesInfo.TypeOf(e), e.Pos()), t.operand(e.Args[0]))
	}
	if builtin, ok := typeutil.Callee(t.pkg.TypesInfo, e).(*types.Builtin); ok {
		return t.builtin(builtin.Name(), e)
	}
	function := typeutil.StaticCallee(t.pkg.TypesInfo, e)
	if function != nil && function.FullName() == "math/bits.TrailingZeros64" {
		return "go_trailing_zeros(" + t.expression(e.Args[0]) + ")"
	}
	if function != nil && strings.HasPrefix(function.FullName(), relaxedPath+".Publish") {
		t.requireOrder(e.Args...)
		return fmt.Sprintf("__atomic_store_n(%s, %s, __ATOMIC_RELEASE)", t.expression(e.Args[0]), t.expression(e.Args[1]))
	}
	if function == nil {
		return t.refuse(e.Pos(), "a call of "+types.ExprString(e.Fun))
	}

	var arguments []string
	operands, order := e.Args, ""
	if receiver := function.Signature().Recv(); receiver != nil {
		object := ast.Unparen(e.Fun).(*ast.SelectorExpr).X
		objectType := t.pkg.TypesInfo.TypeOf(object)
		adjustment := ""
		if wanted := isPointer(receiver.Type()); wanted && !isPointer(objectType) {
			adjustment = "&"
		} else if !wanted && isPointer(objectType) {
			adjustment = "*"
		}
		arguments = []string{adjustment + t.operand(object)}
		operands, order = append([]ast.Expr{object}, e.Args...), atomicOrder(pointee(objectType))
	}
	t.requireOrder(operands...)
	for _, argument := range e.Args {
		arguments = append(arguments, t.expression(argument))
	}
	list := strings.Join(arguments, ", ")

	switch {
	case order != "" && function.Name() == "CompareAndSwap":
		return "GO_CAS(" + list + ")"
	case order != "":
		return fmt.Sprintf("__atomic_%s(%s, %s)", atomicBuiltins[function.Name()], list, order)
	}
	if t.headers[function.Pkg().Path()] == nil {
		return t.refuse(e.Pos(), "a call of "+function.FullName()+", outside the packages")
	}
	name := functionName(function)
	if !t.portable[name] && !t.declared[name] {
		t.declared[name] = true
		fmt.Fprintf(&t.headerOf(function).prototypes, "extern %s;\n", t.signature(function))
	}
	return name + "(" + list + ")"
}

func (t *translator) builtin(name string, e *ast.CallExpr) string {
	t.requireOrder(e.Args...)
	switch of := t.pkg.TypesInfo.TypeOf(e); {
	case name == "Add":
		return fmt.Sprintf("(void *)((char *)%s + %s)", t.operand(e.Args[0]), t.operand(e.Args[1]))
	case (name == "min" || name == "max") && len(e.Args) == 2 && isScalar(of):
		function := "go_" + name + map[bool]string{true: "_unsigned"}[of.Underlying().(*types.Basic).Info()&types.IsUnsigned != 0]
		return fmt.Sprintf("(%s)%s(%s, %s)", t.typeName(of, e.Pos()), function, t.expression(e.Args[0]), t.expression(e.Args[1]))
	}
	return t.refuse(e.Pos(), "a call of "+name)
}

// requireOrder refuses operands whose calls C could make in another order than Go.
func (t *translator) requireOrder(operands ...ast.Expr) {
	withCalls := 0
	for _, operand := range operands {
		for node := range ast.Preorder(operand) {
			if call, ok := node.(*ast.CallExpr); ok && typeutil.StaticCallee(t.pkg.TypesInfo, call) != nil {
				withCalls++
				break
			}
		}
	}
	if withCalls > 1 {
		t.refuse(operands[0].Pos(), "calls in several operands")
	}
}
