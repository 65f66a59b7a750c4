"""Parses the last sentences of a log with pynmea2, and prints each one's kind and place."""

import csv
import json
import sys

import pynmea2

with open(sys.argv[1], newline="") as file:
    *_, last = csv.reader(file)
sentences = [pynmea2.parse(line, check=True) for line in last[-1].splitlines()]
print(json.dumps([[it.sentence_type, it.is_valid, it.latitude, it.longitude] for it in sentences]))
