"""The Bicycle Compatibility Index and the INSPQ safety audit, for typed-in designs and for whole networks."""
