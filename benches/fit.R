# SIR fitted as its users would in R: deSolve's default solver and optim's Nelder-Mead.
# Usage: Rscript fit.R CASES.csv BETA GAMMA N. Prints the estimates, the evaluations and the least
# processor time.
suppressMessages(library(deSolve))
arguments <- commandArgs(trailingOnly = TRUE)
cases <- read.csv(arguments[1])$cases
start <- as.numeric(arguments[2:3])
N <- as.numeric(arguments[4])

slopes <- function(t, y, p) {
  infection <- p[1] * y[1] * y[2] / N
  removal <- p[2] * y[2]
  list(c(-infection, infection - removal, removal))
}

nll <- function(p) {
  infected <- ode(c(N - 1, 1, 0), seq_along(cases) - 1, slopes, p)[, 3]
  length(cases) / 2 * (log(2 * pi * mean((cases - infected)^2)) + 1)
}

seconds <- min(replicate(5, sum(system.time(fit <<- optim(start, nll))[1:2])))
cat(format(c(fit$par, fit$counts[["function"]], seconds), digits = 12), "\n")
