package main

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strings"
)

func (t *translator) line(format string, arguments ...any) {
	fmt.Fprintf(&t.headers[t.pkg.PkgPath].bodies, strings.Repeat("  ", t.depth)+format+"\n", arguments...)
}

func (t *translator) block(statements []ast.Stmt) {
	t.depth++
	for _, s := range statements {
		t.statement(s)
	}
	t.depth--
}

func (t *translator) statement(s ast.Stmt) {
	switch s := s.(type) {
	case *ast.BlockStmt:
		t.line("{")
		t.block(s.List)
		t.line("}")
	case *ast.IfStmt:
		t.ifStatement(s)
	case *ast.SwitchStmt:
		t.switchStatement(s)
	case *ast.ForStmt:
		condition := ""
		if s.Cond != nil {
			condition = t.expression(s.Cond)
		}
		t.line("for (%s; %s; %s) {", t.simple(s.Init), condition, t.simple(s.Post))
		t.block(s.Body.List)
		t.line("}")
	case *ast.RangeStmt:
		t.rangeStatement(s)
	case *ast.ReturnStmt:
		if len(s.Results) == 0 {
			t.line("return;")
		} else {
			t.line("return %s;", t.expression(s.Results[0]))
		}
	case *ast.BranchStmt:
		if s.Label != nil || s.Tok != token.BREAK && s.Tok != token.CONTINUE {
			t.refuse(s.Pos(), "this jump")
		}
		t.line("%s;", s.Tok)
	case *ast.DeclStmt:
		t.localDeclaration(s.Decl.(*ast.GenDecl))
	default:
		t.line("%s;", t.simple(s))
	}
}

func (t *translator) localDeclaration(declaration *ast.GenDecl) {
	if declaration.Tok == token.CONST {
		return // local constants are replaced by their values
	}
	for _, spec := range declaration.Specs {
		values, ok := spec.(*ast.ValueSpec)
		if !ok || len(values.Values) > 0 {
			t.refuse(spec.Pos(), "a local type, or var with a value")
			continue
		}
		for _, name := range values.Names {
			t.line("%s = {0};", t.variable(t.pkg.TypesInfo.Defs[name].(*types.Var)))
		}
	}
}

// simple translates a statement that fits in a for loop's header.
func (t *translator) simple(s ast.Stmt) string {
	switch s := s.(type) {
	case nil:
		return ""
	case *ast.ExprStmt:
		return t.expression(s.X)
	case *ast.IncDecStmt:
		return t.operand(s.X) + s.Tok.String()
	case *ast.AssignStmt:
		if len(s.Lhs) == 1 {
			return t.assignment(s.Lhs[0], s.Tok, s.Rhs[0])
		}
	}
	return t.refuse(s.Pos(), "this statement")
}

func (t *translator) assignment(left ast.Expr, operator token.Token, right ast.Expr) string {
	t.requireOrder(left, right)
	name, _ := left.(*ast.Ident)
	switch {
	case name != nil && name.Name == "_":
		return "(void)" + t.operand(right)
	case operator == token.DEFINE:
		for node := range ast.Preorder(right) {
			// In C the new variable is already in scope there.
			if use, ok := node.(*ast.Ident); ok && use.Name == name.Name {
				if v, ok := t.pkg.TypesInfo.Uses[use].(*types.Var); ok && !v.IsField() {
					t.refuse(use.Pos(), "a variable that starts from the one it shadows")
				}
			}
		}
		return t.variable(t.pkg.TypesInfo.Defs[name].(*types.Var)) + " = " + t.expression(right)
	case operator == token.AND_NOT_ASSIGN:
		return t.expression(left) + " &= ~" + t.operand(right)
	}
	return fmt.Sprintf("%s %s %s", t.expression(left), operator, t.expression(right))
}

func (t *translator) ifStatement(s *ast.IfStmt) {
	if s.Init != nil {
		rest := *s
		rest.Init = nil
		t.statement(&ast.BlockStmt{List: []ast.Stmt{s.Init, &rest}})
		return
	}
	t.line("if (%s) {", t.expression(s.Cond))
	t.block(s.Body.List)
	if s.Else != nil {
		t.line("} else {")
		if block, ok := s.Else.(*ast.BlockStmt); ok {
			t.block(block.List)
		} else {
			t.block([]ast.Stmt{s.Else})
		}
	}
	t.line("}")
}

func (t *translator) rangeStatement(s *ast.RangeStmt) {
	counter := t.typeName(t.pkg.TypesInfo.TypeOf(s.X), s.Pos())
	t.line("for (%s go_index = 0, go_end = %s; go_index < go_end; go_index++) {", counter, t.expression(s.X))
	if s.Tok == token.DEFINE {
		t.line("  %s %s = go_index;", counter, s.Key) // a copy, which the body may change
	} else if s.Key != nil {
		t.refuse(s.Pos(), "a range that assigns to an existing variable")
	}
	t.block(s.Body.List)
	t.line("}")
}

// switchStatement emits a chain of ifs, in which continue keeps its meaning and break would not.
func (t *translator) switchStatement(s *ast.SwitchStmt) {
	if s.Init != nil {
		t.refuse(s.Pos(), "a switch with an initialiser")
	}
	ast.Inspect(s.Body, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			return false
		case *ast.BranchStmt:
			if node.Tok == token.BREAK {
				t.refuse(node.Pos(), "break in a switch")
			}
		}
		return true
	})
	comparison := ""
	if s.Tag != nil {
		comparison = "go_tag == "
		t.line("{")
		t.depth++
		t.line("%s go_tag = %s;", t.typeName(t.pkg.TypesInfo.TypeOf(s.Tag), s.Pos()), t.expression(s.Tag))
	}
	for i, statement := range s.Body.List {
		clause := statement.(*ast.CaseClause)
		opening := ""
		if i > 0 {
			opening = "} else "
		}
		var conditions []string
		for _, e := range clause.List {
			if s.Tag == nil && len(clause.List) == 1 {
				conditions = append(conditions, t.expression(e))
			} else {
				conditions = append(conditions, comparison+t.operand(e))
			}
		}
		if clause.List != nil {
			opening += "if (" + strings.Join(conditions, " || ") + ") "
		} else if i != len(s.Body.List)-1 {
			t.refuse(clause.Pos(), "a default that is not last")
		}
		t.line("%s{", opening)
		t.block(clause.Body)
	}
	t.line("}")
	if s.Tag != nil {
		t.depth--
		t.line("}")
	}
}
