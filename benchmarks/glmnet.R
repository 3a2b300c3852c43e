# Stage 2 as a user would script it: cv.glmnet twice per gene, with 50 lambdas and 10 folds.
# Reads the problems that scripted.py wrote to a folder, and writes the edges and its time there.
suppressMessages(library(glmnet))
setwd(commandArgs(trailingOnly = TRUE)[1])
read <- function(name) readBin(name, "double", file.size(name) / 8)
fold <- read("fold") + 1
owner <- read("owner") + 1
predicted <- matrix(read("predicted"), length(fold))
expression <- matrix(read("expression"), length(fold))
markers <- matrix(read("markers"), length(fold))

regulators_of <- function(target) {
  own <- qr(markers[, owner == target, drop = FALSE])
  others <- seq_len(ncol(predicted))[-target]
  x <- qr.resid(own, predicted[, others])
  y <- qr.resid(own, expression[, target])
  tuned <- function(x, ...) coef(cv.glmnet(x, y, nlambda = 50, foldid = fold, ...), s = "lambda.min")[-1]
  initial <- tuned(x)
  kept <- which(initial != 0)
  if (length(kept) < 2) return(others[kept]) # glmnet needs two columns
  others[kept[tuned(x[, kept], penalty.factor = 1 / abs(initial[kept]), standardize = FALSE) != 0]]
}

targets <- read("targets") + 1
invisible(cv.glmnet(predicted[, 1:5], expression[, 1])) # loads what R loads lazily
seconds <- sum(system.time(found <- lapply(targets, regulators_of))[1:2])
write.table(cbind(unlist(found), rep(targets, lengths(found))) - 1, "edges", row.names = FALSE, col.names = FALSE)
cat(seconds, file = "seconds")
