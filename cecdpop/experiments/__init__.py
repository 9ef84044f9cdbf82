"""From a figure's settings to a table of runs, and from that table to the numbers plotted."""
