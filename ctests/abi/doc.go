// Package abi checks the library against the C headers that programs are compiled with. It is all
// tests.
package abi
