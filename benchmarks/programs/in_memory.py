"""Runs a case at 5 minutes under the priority list, and writes no file: CASE [audit]. Prints the summary."""

import json
import sys

import dispatchlab as dl

if __name__ == "__main__":
    case = dl.load(sys.argv[1], step="5min")
    result = dl.simulate(case, "priority-list")
    summary = dict(result.summary)
    if "audit" in sys.argv[2:]:
        summary["breaches"] = len(dl.audit(case, result).breaches)
    print(json.dumps(summary))
