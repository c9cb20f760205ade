// A library whose function has the wrong name.
int evaluate(void) {
    return 0;
}
