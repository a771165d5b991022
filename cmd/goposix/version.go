package main

// The Makefile reads this line.
const version = "0.3.0"
