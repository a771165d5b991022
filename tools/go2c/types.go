package main

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

var basicNames = map[types.BasicKind]string{
	types.Bool: "bool", types.UntypedBool: "bool",
	types.Int: "int64_t", types.UntypedInt: "int64_t", types.Int32: "int32_t", types.Int64: "int64_t",
	types.Uint32: "uint32_t", types.Uint64: "uint64_t", types.Uintptr: "uintptr_t",
	types.Uint8: "uint8_t", types.Uint16: "uint16_t", types.Int16: "int16_t",
	types.UnsafePointer: "void *", types.String: "const char *", types.UntypedString: "const char *",
}

func (t *translator) typeName(of types.Type, at token.Pos) string {
	switch of := types.Unalias(of).(type) {
	case *types.Basic:
		if name, ok := basicNames[of.Kind()]; ok {
			return name
		}
	case *types.Pointer:
		return t.typeName(of.Elem(), at) + " *"
	case *types.Named:
		if isErrno(of) {
			return "int"
		}
		if atomicOrder(of) != "" && of.TypeArgs() != nil {
			return t.typeName(of.TypeArgs().At(0), at) + " *"
		}
		if atomicOrder(of) != "" {
			return strings.ToLower(of.Obj().Name()) + "_t"
		}
		if _, ok := of.Underlying().(*types.Struct); ok {
			return qualified(of.Obj())
		}
		return t.typeName(of.Underlying(), at)
	}
	return t.refuse(at, "the type "+of.String())
}

func (t *translator) variable(v *types.Var) string {
	if isString(v.Type()) && v.IsField() {
		return t.refuse(v.Pos(), "a string in a struct")
	}
	if array, ok := v.Type().(*types.Array); ok && v.IsField() {
		return fmt.Sprintf("%s %s[%d]", t.typeName(array.Elem(), v.Pos()), v.Name(), array.Len())
	}
	return t.typeName(v.Type(), v.Pos()) + " " + v.Name()
}

// atomicOrder returns C's memory order for an atomic type, and "" for any other.
func atomicOrder(of types.Type) string {
	named, ok := types.Unalias(of).(*types.Named)
	if !ok || named.Obj().Pkg() == nil {
		return ""
	}
	if !slices.Contains([]string{"Int32", "Int64", "Uint32", "Uint64", "Uintptr", "Pointer"}, named.Obj().Name()) {
		return ""
	}
	return map[string]string{"sync/atomic": "__ATOMIC_SEQ_CST", relaxedPath: "__ATOMIC_RELAXED"}[named.Obj().Pkg().Path()]
}

const relaxedPath = "github.com/goposix/goposix/internal/sync/relaxed"

func isBasic(of types.Type, kinds ...types.BasicKind) bool {
	basic, ok := of.Underlying().(*types.Basic)
	return ok && slices.Contains(kinds, basic.Kind())
}

func isString(of types.Type) bool { return isBasic(of, types.String, types.UntypedString) }

func isErrno(of types.Type) bool { return types.Unalias(of).String() == "syscall.Errno" }

func isPointer(of types.Type) bool {
	_, ok := types.Unalias(of).(*types.Pointer)
	return ok
}

// pointee returns what a pointer points to, and any other type unchanged.
func pointee(of types.Type) types.Type {
	if pointer, ok := types.Unalias(of).(*types.Pointer); ok {
		return types.Unalias(pointer.Elem())
	}
	return types.Unalias(of)
}
