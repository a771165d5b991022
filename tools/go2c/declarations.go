package main

import (
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

type translator struct {
	pkg *packages.Package // the one being translated

	headers  map[string]*header // by the packages' paths
	portable map[string]bool    // functions, by their C names
	declared map[string]bool    // constants, structs and host functions
	files    []string           // the portable ones
	depth    int
	errors   []error
}

func translate(loaded []*packages.Package, patterns []string) (map[string]string, error) {
	t := &translator{headers: map[string]*header{}, portable: map[string]bool{}, declared: map[string]bool{}}
	for _, t.pkg = range loaded {
		t.headers[t.pkg.PkgPath] = &header{linked: len(t.filesWith("//goposix:linked")) > 0}
		files := t.filesWith("//goposix:portable")
		for _, file := range files {
			t.files = append(t.files, t.pkg.Fset.File(file.Pos()).Name())
			file.Decls = slices.DeleteFunc(file.Decls, func(d ast.Decl) bool { return !t.admit(d) })
			for _, declaration := range file.Decls {
				t.declare(declaration)
			}
		}
		for _, file := range files {
			for _, declaration := range file.Decls {
				if function, ok := declaration.(*ast.FuncDecl); ok {
					t.define(function)
				}
			}
		}
	}
	t.refuseEscapes(patterns)
	if len(t.errors) > 0 {
		return nil, errors.Join(t.errors...)
	}
	return t.assemble(loaded)
}

func (t *translator) filesWith(directive string) []*ast.File {
	return slices.DeleteFunc(slices.Clone(t.pkg.Syntax), func(f *ast.File) bool {
		return !slices.ContainsFunc(f.Comments, func(g *ast.CommentGroup) bool { return hasDirective(g, directive) })
	})
}

func hasDirective(group *ast.CommentGroup, directive string) bool {
	return group != nil && slices.ContainsFunc(group.List, func(c *ast.Comment) bool { return c.Text == directive })
}

// refuse records that a construct is outside the subset, and returns a stand-in for its text.
func (t *translator) refuse(at token.Pos, what string) string {
	t.errors = append(t.errors, fmt.Errorf("%s: cannot translate %s", t.pkg.Fset.Position(at), what))
	return "?"
}

func (t *translator) declare(declaration ast.Decl) {
	if function, ok := declaration.(*ast.FuncDecl); ok {
		object := t.pkg.TypesInfo.Defs[function.Name].(*types.Func)
		t.portable[functionName(object)] = true
		h, linkage := t.headerOf(object), "GO_INLINE"
		if hasDirective(function.Doc, "//go:noinline") {
			linkage = "GO_NOINLINE"
		}
		if h.linked && object.Exported() {
			linkage = "extern"
		} else if h.linked {
			fmt.Fprintf(&h.bodies, "%s %s;\n", linkage, t.signature(object))
			return
		}
		fmt.Fprintf(&h.prototypes, "%s %s;\n", linkage, t.signature(object))
		return
	}
	for _, spec := range declaration.(*ast.GenDecl).Specs {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			t.declareStruct(t.pkg.TypesInfo.Defs[spec.Name].Type())
		case *ast.ValueSpec:
			for _, name := range spec.Names {
				if constant, ok := t.pkg.TypesInfo.Defs[name].(*types.Const); !ok {
					t.refuse(name.Pos(), "a package variable")
				} else if !isIntegerOrBool(constant.Type()) {
					t.refuse(name.Pos(), "a constant that is neither an integer nor a bool")
				} else if name.Name != "_" {
					t.declareConstant(constant)
				}
			}
		}
	}
}

// declareStruct emits a struct after those it contains, with checks that C lays it out as Go does.
func (t *translator) declareStruct(of types.Type) {
	if array, ok := of.(*types.Array); ok {
		of = array.Elem()
	}
	named, ok := of.(*types.Named)
	if !ok || atomicOrder(named) != "" {
		return
	}
	structure, ok := named.Underlying().(*types.Struct)
	name := qualified(named.Obj())
	if !ok || t.declared[name] {
		return
	}
	t.declared[name] = true
	fields := slices.Collect(structure.Fields())
	for _, field := range fields {
		t.declareStruct(field.Type())
	}
	h := t.headerOf(named.Obj())
	fmt.Fprintf(&h.names, "typedef struct %s %[1]s;\n", name)
	fmt.Fprintf(&h.structs, "struct %s {\n", name)
	layout := []string{fmt.Sprintf("sizeof(%s) == %d", name, t.pkg.TypesSizes.Sizeof(named))}
	for i, offset := range t.pkg.TypesSizes.Offsetsof(fields) {
		fmt.Fprintf(&h.structs, "  %s;\n", t.variable(fields[i]))
		layout = append(layout, fmt.Sprintf("offsetof(%s, %s) == %d", name, fields[i].Name(), offset))
	}
	fmt.Fprintf(&h.structs, "};\n_Static_assert(%s, \"Go's layout\");\n", strings.Join(layout, " && "))
}

func (t *translator) define(function *ast.FuncDecl) {
	t.line("\n// %s", t.origin(function.Pos()))
	object, linkage := t.pkg.TypesInfo.Defs[function.Name].(*types.Func), "static "
	if t.headerOf(object).linked && object.Exported() {
		linkage = ""
	}
	t.line("%s%s {", linkage, t.signature(object))
	t.block(function.Body.List)
	t.line("}")
}

func (t *translator) signature(function *types.Func) string {
	signature := function.Signature()
	var parameters []string
	if receiver := signature.Recv(); receiver != nil {
		parameters = append(parameters, t.variable(receiver))
	}
	for parameter := range signature.Params().Variables() {
		parameters = append(parameters, strings.TrimSpace(t.variable(parameter)))
	}
	if len(parameters) == 0 {
		parameters = []string{"void"}
	}
	result := "void"
	if results := signature.Results(); results.Len() > 1 || results.Len() == 1 && results.At(0).Name() != "" {
		t.refuse(function.Pos(), "several or named results")
	} else if results.Len() == 1 {
		result = t.typeName(results.At(0).Type(), function.Pos())
	}
	return fmt.Sprintf("%s %s(%s)", result, functionName(function), strings.Join(parameters, ", "))
}

func qualified(object types.Object) string { return object.Pkg().Name() + "_" + object.Name() }

func functionName(function *types.Func) string {
	if receiver := function.Signature().Recv(); receiver != nil {
		return qualified(pointee(receiver.Type()).(*types.Named).Obj()) + "_" + function.Name()
	}
	return qualified(function)
}
