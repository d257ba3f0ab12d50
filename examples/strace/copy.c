/* Copies a file to standard output. It closes the file twice if that is empty. */
#include <fcntl.h>
#include <unistd.h>

int main(int argc, char **argv) {
    char buffer[4096];
    int file = open(argv[argc - 1], O_RDONLY);
    ssize_t count = read(file, buffer, sizeof buffer);
    if (count <= 0)
        close(file);
    while (count > 0 && write(1, buffer, count) == count)
        count = read(file, buffer, sizeof buffer);
    close(file);
    return 0;
}
