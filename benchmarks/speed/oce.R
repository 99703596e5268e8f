# oce's side of against_oce.py: Rscript oce.R FILE OUT
# It reads FILE once and writes its velocities to OUT. Then, for each line of input, it reads FILE again and prints
# the seconds on the clock and on the processor.
suppressMessages(library(oce))
given <- commandArgs(trailingOnly = TRUE)
opened <- switch(tools::file_ext(given[1]),
  vec = function() read.adv.nortek(given[1]),
  "000" = function() read.adp.rdi(given[1]),
  ad2cp = function() read.adp.ad2cp(given[1], dataType = "burst")
)
quietly <- function() {
  capture.output(record <- suppressMessages(suppressWarnings(opened())))
  record
}
writeBin(as.vector(quietly()@data$v), given[2], size = 4)
cat(as.character(packageVersion("oce")), "\n")
requests <- file("stdin", "r")
while (length(readLines(requests, 1))) {
  spent <- system.time(quietly())
  cat(spent[["elapsed"]], spent[["user.self"]] + spent[["sys.self"]], "\n")
}
