#pragma once

// What goes at the front of LD_PRELOAD. The loader finds both on the program's own path to the
// checker's runtime, and so that path may have spaces.
#define PRELOADED_ALONE "libgoposix-alone.so:libgoposix-threads.so"
