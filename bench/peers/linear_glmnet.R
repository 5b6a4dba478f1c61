# A worker that runs glmnet. linear_solvers.py describes the requests.
suppressPackageStartupMessages(library(glmnet))
glmnet.control(fdev = 0, devmax = 1) # so that it does not cut a path short

read_all <- function(directory, name, type, size) {
  file <- file.path(directory, name)
  readBin(file, type, file.size(file) / size, size)
}

# Reads one field of problem.json, which spares the package that parses JSON.
field <- function(text, name) sub(paste0('.*"', name, '": \\[?([^]"]*?)\\]?, ".*'), "\\1", text, perl = TRUE)

families <- c(squared = "gaussian", logistic = "binomial", poisson = "poisson", softmax = "multinomial")

load_problem <- function(directory) {
  text <- readLines(file.path(directory, "problem.json"), warn = FALSE)
  dims <- as.integer(c(field(text, "rows"), field(text, "columns")))
  values <- read_all(directory, "values", "double", 8)
  x <- if (field(text, "sparse") == "true") {
    sparseMatrix(
      j = read_all(directory, "indices", "integer", 4), p = read_all(directory, "starts", "integer", 4),
      x = values, dims = dims, index1 = FALSE
    )
  } else {
    matrix(values, dims[1], dims[2], byrow = TRUE)
  }
  numbers <- function(name) as.numeric(strsplit(field(text, name), ",")[[1]])
  list(
    directory = directory, x = x, y = read_all(directory, "y", "double", 8),
    lambdas = c(numbers("lead"), numbers("lambdas")), lead = length(numbers("lead")),
    family = families[[sub('.*"loss": "([a-z]+)".*', "\\1", text)]], folds = as.integer(field(text, "folds")),
    intercept = field(text, "intercept") == "true"
  )
}

fit <- function(p, tolerance, method = glmnet, ...) {
  method(p$x, p$y,
    family = p$family, lambda = p$lambdas, intercept = p$intercept, standardize = FALSE,
    thresh = tolerance, maxit = 1e6, ...
  )
}

# Returns a column for each lambda: the weights, input after input, and then the intercepts.
parameters <- function(model) {
  weights <- if (is.list(model$beta)) model$beta else list(model$beta)
  intercepts <- matrix(model$a0, length(weights))
  by_output <- lapply(seq_along(weights), function(k) as.vector(rbind(as.matrix(weights[[k]]), intercepts[k, ])))
  matrix(do.call(rbind, by_output), ncol = ncol(intercepts))
}

requests <- file("stdin", "r")
problem <- NULL
while (length(line <- readLines(requests, 1)) > 0) {
  request <- strsplit(line, "\t")[[1]]
  if (!identical(problem$directory, request[1])) {
    problem <- load_problem(request[1])
    fit(problem, 1)
  }
  if (request[3] == "0") {
    cat("0\n")
    flush(stdout())
    next
  }
  gc()
  runs <- 0
  start <- Sys.time()
  repeat {
    model <- if (request[4] == "-" && problem$folds > 0) {
      fit(problem, as.numeric(request[3]), cv.glmnet, foldid = seq_along(problem$y) %% problem$folds + 1)
    } else {
      fit(problem, as.numeric(request[3]))
    }
    runs <- runs + 1
    seconds <- as.numeric(Sys.time() - start, units = "secs")
    if (request[4] != "-" || seconds > 0.05) break
  }
  if (request[4] != "-") {
    solution <- parameters(model)
    writeBin(as.vector(solution[, seq_len(ncol(solution)) > problem$lead]), request[4])
  }
  cat(seconds / runs, "\n")
  flush(stdout())
}
