"""Prints what CLIPS 6.4 prints for a batch file. The `.out` files here are its output."""

import sys

import clips

if __name__ == "__main__":
    clips.Environment().batch_star(sys.argv[1])
