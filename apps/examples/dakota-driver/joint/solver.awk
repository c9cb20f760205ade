# Stands for a solver: reads a compliance matrix and an input deck, and writes a report.
NR == FNR { for (j = 1; j <= NF; j++) compliance[FNR, j] = $j; next }
{ deck[$1] = $3 }
END {
    load[1] = deck["load_x"]; load[2] = deck["load_y"]; load[3] = deck["load_z"]
    for (i = 1; i <= 3; i++) for (j = 1; j <= 3; j++) work += load[i] * compliance[i, j] * load[j]
    print "linear elastic joint"
    printf "deflection along the load: %.10e\n", work / deck["thickness"]
}
