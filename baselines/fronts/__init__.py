"""Methods that work from the fronts of sampled paths: TSEMO, qPOTS, PF2ES and PFEV."""
