"""The questions that pages, the API and the higher apps ask of the log and the states."""
