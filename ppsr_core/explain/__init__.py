"""Why a plan is not sooner, and why a case has no plan."""
