"""The measurements of the benchmark notebook. Times are CPU times, unless a name says otherwise."""
