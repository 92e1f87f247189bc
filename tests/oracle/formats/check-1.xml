<?xml version="1.0" encoding="utf-8"?>
<testsuites tests="5" failures="1" errors="2">
<testsuite name="exactqueue check" tests="5" failures="1" errors="2" skipped="0">
<testcase classname="claims.csv" name="line 2: mm1.stationary arrival=0.5 service=1 state=1"/>
<testcase classname="claims.csv" name="line 3: mm1.stationary arrival=0.5 service=1 state=2"><failure message="claimed 0.8750, true 0.1250000000">claims.csv, line 3: mm1.stationary arrival=0.5 service=1 state=2
  claimed  0.8750
  true     0.1250000000
  relative error 6, 0 correct digits, 2.7e16 ulps
  likely cause: the complement, 1 - p</failure></testcase>
<testcase classname="claims.csv" name="line 4: mm1.stationary arrival=0.5 service=1 state=3"/>
<testcase classname="claims.csv" name="line 5, column state: mm1.stationary"><error message="bad: state must be a whole number &gt;= 0, not 1.5."></error></testcase>
<testcase classname="claims.csv" name="line 6, column state: mm1.stationary"><error message="undecided: The exponent of a number: 99,999, past the limit of 10,000. Lift it with --limit exponent=N, or in Python with exactqueue.limits(exponent=N)."></error></testcase>
</testsuite>
</testsuites>
