package main

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"
)

// The closed list. Whatever is not admitted here never reaches the translation, which refuses
// further uses of these constructs where it meets them.

var operators = []token.Token{
	token.ADD, token.SUB, token.MUL, token.QUO, token.REM, token.AND, token.OR, token.XOR, token.AND_NOT,
	token.SHL, token.SHR, token.LAND, token.LOR, token.NOT,
	token.EQL, token.NEQ, token.LSS, token.LEQ, token.GTR, token.GEQ,
}

// C widens a narrow integer first, which changes nothing for these.
var narrowOperators = []token.Token{
	token.AND, token.OR, token.AND_NOT, token.EQL, token.NEQ, token.LSS, token.LEQ, token.GTR, token.GEQ,
}

// reserved matches the names that mean something else in the translation's C.
var reserved = regexp.MustCompile(`^(auto|bool|char|do|double|enum|extern|float|inline|int|long|register|` +
	`restrict|short|signed|sizeof|static|typedef|typeof|union|unsigned|void|volatile|while|asm|true|false|` +
	`NULL|offsetof|errno|linux|unix|.*_.+)$`)

// admit reports whether a declaration holds only constructs of the list.
func (t *translator) admit(declaration ast.Decl) bool {
	before := len(t.errors)
	ast.PreorderStack(declaration, nil, func(node ast.Node, outer []ast.Node) bool {
		if e, ok := node.(ast.Expr); ok {
			if info := t.pkg.TypesInfo.Types[e]; info.Value != nil || info.IsType() {
				if _, defines := outer[len(outer)-1].(*ast.TypeSpec); !defines {
					return false // these are translated from their meaning, not from their text
				}
			}
		}
		objection := cmp.Or(t.objection(node, outer), t.arrayObjection(node, outer))
		if objection != "" {
			t.refuse(node.Pos(), objection)
		}
		return objection == ""
	})
	return len(t.errors) == before
}

// objection returns "" for a construct of the list, and otherwise says what it is.
func (t *translator) objection(node ast.Node, outer []ast.Node) string {
	info := t.pkg.TypesInfo
	switch node := node.(type) {
	case *ast.CommentGroup, *ast.Comment, *ast.GenDecl, *ast.ImportSpec, *ast.ValueSpec,
		*ast.FuncType, *ast.FieldList, *ast.StructType, *ast.BasicLit, *ast.ParenExpr, *ast.StarExpr,
		*ast.KeyValueExpr, *ast.BlockStmt, *ast.DeclStmt, *ast.ExprStmt,
		*ast.IfStmt, *ast.ForStmt, *ast.CaseClause, *ast.ReturnStmt, *ast.BranchStmt:
		return ""
	case *ast.TypeSpec:
		return objectIf(node.TypeParams != nil, "a generic type")
	case *ast.FuncDecl:
		signature := info.Defs[node.Name].(*types.Func).Signature()
		if node.Recv == nil && node.Name.Name == "init" {
			return "an init function"
		}
		return objectIf(node.Body == nil || signature.Variadic() || signature.TypeParams() != nil || signature.RecvTypeParams() != nil,
			"a generic, variadic or bodiless function")
	case *ast.Field:
		_, inStruct := outer[len(outer)-2].(*ast.StructType)
		return objectIf(inStruct && node.Names == nil, "an embedded field")
	case *ast.Ident:
		_, isVariable := info.Defs[node].(*types.Var)
		return objectIf(isVariable && reserved.MatchString(node.Name), "the name "+node.Name+", which C may use")
	case *ast.SelectorExpr:
		return t.selectorObjection(node)
	case *ast.IndexExpr:
		_, isArray := info.TypeOf(node.X).Underlying().(*types.Array)
		return objectIf(!isArray, "an index into anything but an array")
	case *ast.CompositeLit:
		_, isStruct := info.TypeOf(node).Underlying().(*types.Struct)
		return objectIf(!isStruct || atomicOrder(info.TypeOf(node)) != "", "a literal of anything but a struct")
	case *ast.UnaryExpr:
		if node.Op == token.AND {
			return t.addressObjection(node.X)
		}
		return t.operatorObjection(node.Op, node.X, nil)
	case *ast.BinaryExpr:
		return t.operatorObjection(node.Op, node.X, node.Y)
	case *ast.IncDecStmt:
		return t.operatorObjection(token.ADD, node.X, nil)
	case *ast.AssignStmt:
		if node.Tok >= token.ADD_ASSIGN && node.Tok <= token.AND_NOT_ASSIGN {
			return t.operatorObjection(node.Tok-token.ADD_ASSIGN+token.ADD, node.Lhs[0], node.Rhs[0])
		}
		return objectIf(len(node.Lhs) > 1, "an assignment of several values")
	case *ast.CallExpr:
		return objectIf(info.Types[node.Fun].IsType() && isErrno(info.TypeOf(node)), "a conversion to syscall.Errno")
	case *ast.SwitchStmt:
		return objectIf(node.Tag != nil && !isScalar(info.TypeOf(node.Tag)), "a switch on this type")
	case *ast.RangeStmt:
		basic, ok := info.TypeOf(node.X).Underlying().(*types.Basic)
		return objectIf(!ok || basic.Info()&types.IsInteger == 0, "a range over anything but an integer")
	}
	return "this " + strings.TrimPrefix(fmt.Sprintf("%T", node), "*ast.")
}

func (t *translator) selectorObjection(e *ast.SelectorExpr) string {
	selection := t.pkg.TypesInfo.Selections[e]
	switch {
	case selection == nil: // a name in another package
		return ""
	case selection.Kind() == types.MethodExpr:
		return "a method expression"
	case atomicOrder(pointee(selection.Recv())) != "": // C has a bare integer, whatever Go embeds
		return objectIf(selection.Kind() == types.FieldVal, "a field of an atomic type")
	}
	if len(selection.Index()) > 1 {
		return "a promoted field or method"
	}
	if method, ok := selection.Obj().(*types.Func); ok && isPointer(method.Signature().Recv().Type()) && !isPointer(selection.Recv()) {
		return t.addressObjection(e.X)
	}
	return ""
}

// arrayObjection keeps arrays from where C would take them for pointers.
func (t *translator) arrayObjection(node ast.Node, outer []ast.Node) string {
	selector, ok := node.(*ast.SelectorExpr)
	if !ok || t.pkg.TypesInfo.TypeOf(selector) == nil {
		return ""
	}
	_, isArray := t.pkg.TypesInfo.TypeOf(selector).Underlying().(*types.Array)
	_, indexed := outer[len(outer)-1].(*ast.IndexExpr)
	return objectIf(isArray && !indexed, "an array as a whole")
}

func (t *translator) operatorObjection(op token.Token, left, right ast.Expr) string {
	of := t.pkg.TypesInfo.TypeOf(left)
	switch {
	// Errno is narrower in C, and signed.
	case !slices.Contains(operators, op) || !isScalar(of) || isErrno(of) && op != token.EQL && op != token.NEQ,
		isBasic(of, types.Uint8, types.Uint16, types.Int16) && !slices.Contains(narrowOperators, op):
		return "the operator " + op.String() + " on this type"
	case isShift(op):
		return objectIf(!t.isBelow(right, 8*t.pkg.TypesSizes.Sizeof(types.Default(of))), "a shift that may reach its operand's width")
	}
	return ""
}

// isBelow reports whether e is a constant, or is masked by one, that is less than limit.
func (t *translator) isBelow(e ast.Expr, limit int64) bool {
	if value := t.pkg.TypesInfo.Types[e].Value; value != nil {
		n, exact := constant.Int64Val(constant.ToInt(value))
		return exact && n >= 0 && n < limit
	}
	masked, ok := ast.Unparen(e).(*ast.BinaryExpr)
	return ok && masked.Op == token.AND && t.isBelow(masked.Y, limit)
}

func objectIf(outside bool, what string) string {
	if outside {
		return what
	}
	return ""
}

func isScalar(of types.Type) bool {
	_, basic := of.Underlying().(*types.Basic)
	return basic && !isString(of) || isPointer(of)
}
